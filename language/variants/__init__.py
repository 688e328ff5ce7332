"""Other ways to write or say what a query says, which the default search takes for exact matches.

Each module proposes substitutions in a reading. They may propose freely, because `query/variants.py` keeps only what
the collection holds; what they must not propose is something with another meaning.
"""
