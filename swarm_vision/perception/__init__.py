"""From scans and images to neighbour blobs, subtended angles and optic flow."""
