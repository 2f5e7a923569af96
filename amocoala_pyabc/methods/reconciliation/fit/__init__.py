"""The check of fit: whether the fitted model makes data like the user's."""
