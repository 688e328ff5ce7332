"""Rebuild the shipped G2P model from the built-in lexicon: python -m scripts.build_guesser"""

from saidwhen.language.g2p.model import SHIPPED, fit_g2p
from saidwhen.language.lexicon import english


def main() -> None:
    # Each command that searches for an out-of-vocabulary word reads it.
    size = SHIPPED.write_bytes(fit_g2p(english.every_entry()).to_bytes(quick=True))
    print(f"wrote {SHIPPED.name}: {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
