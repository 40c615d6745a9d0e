#pragma once

#include "TwoGrid_Gallery.hpp"

// The generators behind galleryProblem().
namespace TwoGrid::detail {

GalleryProblem convectionDiffusion(const GalleryRequest& request, const Communicator& comm);
GalleryProblem helmholtz(const GalleryRequest& request, const Communicator& comm);
GalleryProblem biharmonic(const GalleryRequest& request, const Communicator& comm);
GalleryProblem schwinger(const GalleryRequest& request, const Communicator& comm);

}  // namespace TwoGrid::detail
