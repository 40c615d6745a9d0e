#pragma once

#include "gallery/Gallery.hpp"

// The generators behind galleryProblem().
namespace TwoGrid::detail {

GalleryProblem convectionDiffusion(const GalleryRequest& request, const Sharing& sharing);
GalleryProblem helmholtz(const GalleryRequest& request, const Sharing& sharing);
GalleryProblem biharmonic(const GalleryRequest& request, const Sharing& sharing);
GalleryProblem schwinger(const GalleryRequest& request, const Sharing& sharing);

}  // namespace TwoGrid::detail
