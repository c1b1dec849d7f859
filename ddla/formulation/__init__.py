"""The kinematic and the static Program of a body."""
