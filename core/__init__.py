"""The nouns that every other part shares, and the errors."""
