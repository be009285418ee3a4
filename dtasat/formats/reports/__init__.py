"""A diagnosis for people to read: in `words`, or as a `page` with a picture of the `pairs`."""
