"""The points of each law, as the interior point method sees them."""
