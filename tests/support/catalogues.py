"""Checks the sources against the catalogues, and brings a catalogue up to date. See docs/translating.md."""

import argparse
import ast
import sys
from collections.abc import Iterator
from pathlib import Path

import polib

from secador.wording.languages import CATALOGUES

sys.path.insert(0, str(Path(__file__).parents[1]))  # when run as a script
from support import sentences
from support.sentences import CLICK, ROOT, Sentence, fields


def unmarked(paths: list[Path]) -> Iterator[str]:
    for path in paths:
        for node, fault in sentences.faults(path.read_text(encoding="utf-8")):
            yield f"{_name(path)}:{node.lineno}: {fault}: {ast.unparse(node)[:100]}"


def wanted() -> dict[Sentence, str]:
    """Every sentence to translate, with the first file that has it."""
    found = [(path, sentence) for path in sentences.sources() for sentence in sentences.marked(path)]
    found += [*sentences.help_texts(), *sentences.dryer_comments()]
    places: dict[Sentence, str] = {}
    for path, sentence in sorted(found, key=lambda pair: _name(pair[0])):
        places.setdefault(sentence, _name(path))
    return places | {sentence: CLICK for sentence in sentences.click_messages() if sentence not in places}


def gaps(catalogue: polib.POFile, places: dict[Sentence, str]) -> Iterator[str]:
    """What a catalogue lacks, has wrong, or has for nothing."""
    entries = _entries(catalogue)
    for sentence, place in places.items():
        entry = entries.pop(sentence, None)
        if entry is None or not entry.translated():
            yield f"{place}: untranslated: {sentence.text!r}"
            continue
        english = fields(sentence.plural or sentence.text)
        forms = [fields(form) for form in entry.msgstr_plural.values() or [entry.msgstr]]
        # A singular may spell out its count, and click fills some fields with English, best left out.
        optional = english if place == CLICK else fields(sentence.plural) - fields(sentence.text)
        allowed = english | fields(sentence.text)
        if any(not english - optional <= form <= allowed for form in forms):
            yield f"{place}: mismatched fields: {sentence.text!r}"
    for sentence, entry in entries.items():
        if (CLICK, "") not in entry.occurrences:  # another version of click may say it
            yield f"{entry.occurrences[0][0] if entry.occurrences else '?'}: stale: {sentence.text!r}"


def update(path: Path, places: dict[Sentence, str]) -> None:
    """Add empty entries for new sentences, and drop those that nothing says any more."""
    catalogue = polib.pofile(str(path), wrapwidth=0)
    entries = _entries(catalogue)
    catalogue.clear()
    for sentence, place in places.items():
        forms = dict.fromkeys(range(2), "") if sentence.plural else {}
        new = polib.POEntry(msgid=sentence.text, msgid_plural=sentence.plural, msgstr_plural=forms)
        entry = entries.pop(sentence, new)
        entry.occurrences = [(place, "")]
        catalogue.append(entry)
    catalogue.extend([entry for entry in entries.values() if (CLICK, "") in entry.occurrences])
    catalogue.save()


def _entries(catalogue: polib.POFile) -> dict[Sentence, polib.POEntry]:
    return {Sentence(entry.msgid, entry.msgid_plural): entry for entry in catalogue if not entry.obsolete}


def _name(path: Path) -> str:
    return path.resolve().relative_to(ROOT.resolve()).as_posix()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="look only for unmarked sentences, only here")
    parser.add_argument("--update", action="store_true", help=update.__doc__)
    asked = parser.parse_args()
    within = [path.resolve() for path in asked.paths] or [ROOT.resolve()]
    found = list(unmarked([f for f in sentences.sources() if any(map(f.resolve().is_relative_to, within))]))
    if not asked.paths:
        places = wanted()
        for code, path in CATALOGUES.items():
            if asked.update:
                update(path, places)
            found += [f"{gap} ({code})" for gap in gaps(polib.pofile(str(path)), places)]
    print("\n".join(found) or "Nothing is missing.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
