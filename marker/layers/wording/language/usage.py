"""How one document uses its words: its terms, its spelling, and what staff put off limits."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from marker.layers.wording.language.graph import Graph
from marker.layers.wording.language.lists import listed
from marker.layers.wording.language.sentences import Sentence

ENGLISH_SHARE = 0.12  # of tokens that are English function words; prose has about 0.3
TERM_USES = 4  # a pair of words this common in one document is its name for something
_BRITISH = re.compile(r"(?:organ|author|recogn|util|minim|priorit|standard)is[eai]|our(?:s|ed)?$")
_AMERICAN = re.compile(r"(?:organ|author|recogn|util|minim|priorit|standard)iz[eai]")


class Usage:
    def __init__(self, sentences: Sequence[Sentence], graph: Graph, terms: Iterable[str]) -> None:
        self._graph = graph
        lowered = [[token.text.lower() for token in sentence] for sentence in sentences]
        self._counts = Counter(word for words in lowered for word in words)
        self._pairs = Counter(pair for words in lowered for pair in pairwise(words))
        self._protected: dict[str, set[tuple[str, ...]]] = defaultdict(set)
        sections = ("obligation", "terms of art", "fixed expressions")
        for phrase in (phrase for name in sections for phrase in listed("protected.txt", name)):
            self._protect(phrase.split())
        for words in (re.findall(r"[\w'’-]+", term.lower()) for term in terms):
            for form in self._forms(words[-1]) if words else ():
                self._protect([*words[:-1], form])

        def uses(spelling: re.Pattern[str]) -> int:
            return sum(n for word, n in self._counts.items() if word[5:] and spelling.search(word))

        self._british = uses(_BRITISH) > uses(_AMERICAN)

    @property
    def is_english(self) -> bool:
        common = sum(self._counts[word] for word in listed("protected.txt", "function words"))
        words = sum(count for word, count in self._counts.items() if word.isalpha())
        return common > ENGLISH_SHARE * words and self._counts["the"] > 0

    def protected(self, words: Sequence[str]) -> set[int]:
        """The places in a lower-case sentence that belong to a protected word or phrase."""
        places = [place for place, word in enumerate(words) if word != ","]
        bare = [words[place] for place in places]
        return {place for first, end in self._spans(bare) for place in places[first:end]}

    def spells_so(self, text: str) -> bool:
        """Whether a replacement suits the document's side of the Atlantic."""
        other_side = r"[iy]z(?:e|ing)|fulfill\b" if self._british else r"amongst|in future"
        return re.search(other_side, text) is None

    def is_term(self, one: str, other: str) -> bool:
        return self._pairs[one, other] >= TERM_USES

    def has_pair(self, one: str, other: str) -> bool:
        return (one, other) in self._pairs

    def _spans(self, words: Sequence[str]) -> Iterator[tuple[int, int]]:
        for first, word in enumerate(words):
            for phrase in self._protected.get(word, ()):
                if tuple(words[first : first + len(phrase)]) == phrase:
                    yield first, first + len(phrase)

    def _protect(self, words: Sequence[str]) -> None:
        self._protected[words[0]].add(tuple(words))

    def _forms(self, word: str) -> set[str]:
        lemmas = {lemma for _, lemma in self._graph.readings(word)}
        return {word, f"{word}s"}.union(*map(self._graph.inflected, lemmas))
