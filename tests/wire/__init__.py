"""Builds and reads frames for the tests, apart from the product's codecs."""
