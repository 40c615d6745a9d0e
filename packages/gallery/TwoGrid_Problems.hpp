#pragma once

#include "TwoGrid_Gallery.hpp"

// The generators behind galleryProblem().
namespace TwoGrid::detail {

GalleryProblem convectionDiffusion(const GalleryRequest& request, const Communicator& comm);

}  // namespace TwoGrid::detail
