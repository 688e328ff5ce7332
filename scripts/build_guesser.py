"""Rebuild the shipped G2P model from the built-in lexicon: python -m scripts.build_guesser"""

from saidwhen.language.g2p.model import SHIPPED, train_g2p
from saidwhen.language.lexicon import Lexicon


def main() -> None:
    size = SHIPPED.write_bytes(train_g2p(Lexicon({})))
    print(f"wrote {SHIPPED.name}: {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
