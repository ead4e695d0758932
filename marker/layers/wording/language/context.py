"""The optional masked language model, which chooses senses and so allows more swaps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from marker.layers.wording.language.graph import PART_OF, Graph
from marker.layers.wording.language.offers import MODEL, Clause, Offer, inflected, plays
from marker.layers.wording.options import WordingOptions
from underseal.errors import BadInput

WINDOW = 14  # words on each side of the masked one
BATCH = 16
LEAST_CHANCE = 0.002  # of the replacement, with the word masked
LEAST_RATIO = 0.02  # of its chance to the original's
# A WordNet neighbour that no list vouches for must do better, and be near in the graph.
UNLISTED_CHANCE, UNLISTED_RATIO, UNLISTED_WEIGHT = 0.03, 0.2, 0.3
DOMINANT = 0.6  # the share of a word's uses that the shared synset must have
UNLISTED = -10.0  # the merit that marks such an offer until it is judged

Question = tuple[Clause, int, list[Offer]]


def graph_offers(clause: Clause, place: int, graph: Graph) -> Iterator[Offer]:
    """Neighbours whose usual sense is also this word's. Nouns name things, and are left alone."""
    readings = graph.readings(clause.words[place])
    for lemma, part in dict.fromkeys((lemma, PART_OF[tag]) for tag, lemma in readings):
        synset = _usual_sense(lemma, part, graph)
        if synset and part != "n" and plays(clause, place, part):
            for other in graph.words(synset):
                if other != lemma and _usual_sense(other, part, graph) == synset:
                    yield from inflected(
                        clause, place, (lemma, other), part, graph, MODEL, UNLISTED
                    )


def judge(questions: Sequence[Question], options: WordingOptions) -> list[list[Offer]]:
    """For each masked word, the offers that the model finds about as likely as the word itself."""
    model = _load(options.context_model or "")
    order = sorted(range(len(questions)), key=lambda n: len(_masked(*questions[n][:2], "")))
    accepted: list[list[Offer]] = [[] for _ in questions]
    for start in range(0, len(order), BATCH):
        batch = order[start : start + BATCH]
        rows = model.chances([_masked(*questions[n][:2], model.mask) for n in batch])
        for number, row in zip(batch, rows, strict=True):
            clause, place, offers = questions[number]
            original = model.chance(row, clause.words[place])
            for offer in offers:
                chance = model.chance(row, " ".join(offer.words))
                if _is_likely(offer, chance, original, options):
                    accepted[number].append(replace(offer, merit=math.log(chance) / 10))
    return accepted


def _is_likely(offer: Offer, chance: float, original: float, options: WordingOptions) -> bool:
    if offer.merit > UNLISTED / 2:
        return chance > max(LEAST_CHANCE, LEAST_RATIO * original)
    if chance < max(UNLISTED_CHANCE, UNLISTED_RATIO * original) or original < LEAST_CHANCE:
        return False
    from marker.layers.wording.language.wordnet import open_wordnet

    wordnet = open_wordnet(options.nltk_data)
    return wordnet.weight(*offer.lemmas, PART_OF[offer.tag], options.similarity) > UNLISTED_WEIGHT


def _usual_sense(lemma: str, part: str, graph: Graph) -> str | None:
    counts = graph.synsets(lemma, part)
    synset = next(iter(counts), None)
    return synset if synset and counts[synset] > DOMINANT * sum(counts.values()) else None


def _masked(clause: Clause, place: int, mask: str) -> str:
    text, previous = "", None
    for at in range(max(0, place - WINDOW), min(len(clause.tokens), place + WINDOW + 1)):
        token = clause.tokens[at]
        text += " " * (token.word is not previous) + (mask if at == place else token.text)
        previous = token.word
    return text.strip() + "." * (place + WINDOW + 1 >= len(clause.tokens))


class _Model:
    def __init__(self, name: str) -> None:
        try:
            import transformers
        except ImportError as error:
            raise BadInput(
                "A context model needs PyTorch and Transformers.",
                'Install them with `pip install ".[context]"`, or leave out --context-model.',
            ) from error
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        try:
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(name)
            # Safetensors only: the other format is a pickle, which can run code.
            self._network = transformers.AutoModelForMaskedLM.from_pretrained(
                name, use_safetensors=True
            ).eval()
        except (OSError, ValueError, ImportError) as error:
            raise BadInput(
                f"{name} is no masked language model in safetensors form, or cannot be fetched.",
                "Give a model's name, such as FacebookAI/roberta-base, or its folder.",
            ) from error
        self.mask: str = self._tokenizer.mask_token

    def chances(self, texts: list[str]) -> Any:
        """For each text, the chance of every vocabulary entry at its mask."""
        import torch

        batch = self._tokenizer(texts, return_tensors="pt", padding=True, truncation=True)
        places = (batch["input_ids"] == self._tokenizer.mask_token_id).int().argmax(dim=1)

        def at_masks(_: Any, inputs: tuple[Any]) -> tuple[Any]:
            return (inputs[0][torch.arange(len(texts)), places][:, None],)

        # The output layer is a third of the work, and only the masks need it.
        hook = self._network.get_output_embeddings().register_forward_pre_hook(at_masks)
        try:
            with torch.inference_mode():
                return self._network(**batch).logits[:, 0].softmax(dim=-1)
        finally:
            hook.remove()

    def chance(self, row: Any, word: str) -> float:
        """0 for a word that the vocabulary holds only in pieces."""
        pieces = self._tokenizer.encode(f" {word}", add_special_tokens=False)
        return float(row[pieces[0]]) if len(pieces) == 1 else 0.0


@cache
def _load(name: str) -> _Model:
    return _Model(name)
