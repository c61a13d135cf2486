"""Seeded problem generators: `families` builds problems and `formats` writes them."""
