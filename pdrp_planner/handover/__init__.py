"""One printable page that hands a search over to its next coordinator."""
