"""Which sex a word or a code stands for."""

import re
from collections.abc import Collection

from curemodel.data.population.life_table import Sex
from curemodel.values.words import unaccented

SEX = re.compile(r"(?i)sex|gender|geschlecht|sesso|geslacht|k[oöø]e?n\b|^(fe)?male$")
_WORDS: dict[Sex, str] = {
    "male": "male males man men boys mannlich maennlich manner mann homme hommes masculin masculino hombre "
    "hombres varon maschio maschi uomini homem homens mannen mand maend menn mies miehet",
    "female": "female females woman women girls weiblich frau frauen femme femmes feminin femenino feminino "
    "mujer mujeres femmina femmine donne mulher mulheres vrouw vrouwen kvinna kvinnor kvinde kvinder kvinner "
    "nainen naiset",
    "both": "both total all persons combined insgesamt ensemble",
}
_SEX_OF = {word: sex for sex, words in _WORDS.items() for word in words.split()}


def sex_in(text: str) -> Sex | None:
    """The one sex that a title, a header or a cell names in words."""
    named = {_SEX_OF.get(word) for word in re.findall(r"[a-z]+", unaccented(text.casefold()))} - {None}
    return named.pop() if len(named) == 1 else None


def sexes_of(values: Collection[str]) -> dict[str, Sex]:
    """Of a column's keys, those that leave no doubt. M is a woman beside the Spanish H, and unclear by V."""
    letters: dict[str, Sex] = {"f": "female", "w": "female", "k": "female", "h": "male"}
    if "v" not in values:
        letters["m"] = "female" if "h" in values else "male"
    return {value: sex for value in values if (sex := letters.get(value) or sex_in(value))}
