"""Small tools that every folder uses."""
