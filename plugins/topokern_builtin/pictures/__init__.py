"""What the readers, the kind and the lenses of images share."""
