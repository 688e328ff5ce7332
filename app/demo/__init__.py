"""The demo."""

NAME = "demo"
#: Queries to suggest.
EXAMPLES = ("decarbonization", "Guadalajara", "bioluminescence", "Elasticsearch")
