"""The top of the tree: central problems, each solved by all the workers beneath it."""
