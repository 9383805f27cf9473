"""Which column plays which role: as the options say, or else as its heading and cells suggest."""

from collections.abc import Callable

from solver.arrays import Indices
from solver.errors import InputError
from solver.exports.columns import guesses, questions
from solver.exports.columns.headings import Headings
from solver.exports.columns.store import ColumnStore
from solver.exports.columns.times import guess_order
from solver.exports.options import ExportOptions
from solver.exports.report import ColumnNames
from solver.exports.values.cells import Cells
from solver.exports.values.currencies import names_own_currency
from solver.spec import excerpt

_MOST_SPARE = 24


class Layout:
    """The columns of each role. Most roles have one, and a role that has none is absent."""

    def __init__(self, store: ColumnStore, headings: Headings, options: ExportOptions) -> None:
        self.store = store
        self._headings = headings
        self._roles: dict[str, list[int]] = {}
        self._take_given()
        for name in options.ignore:
            if not headings.named(name):
                raise questions.unknown_column(store, "ignore", name)
        #: For each column that `where` names, the values to keep.
        self.filters: dict[int, list[str]] = {}
        for name, _, value in (condition.partition("=") for condition in options.where):
            self.filters.setdefault(self._find("where", name), []).append(value)
        self._guess_item()
        self._guess_value()
        self._guess_parties()
        self._guess_order(options)
        self._guess_first("accepted", guesses.holds_answers)
        self._guess_first("transaction", guesses.holds_transactions)
        self._guess_first("quantity")
        if names_own_currency(self.cells("value").heading):
            self._roles.pop("currency", None)
        else:
            self._guess_first("currency", guesses.holds_currencies)
        if not (self.has("status") or self.has("accepted")):
            self._assign("status", self._passing("status", guesses.holds_statuses))
        if not self.has("order"):
            self._check_no_dates_missed()

    def has(self, role: str) -> bool:
        return role in self._roles

    def is_given(self, role: str) -> bool:
        return role in self._headings.given

    def indices(self, role: str) -> list[int]:
        return self._roles.get(role, [])

    def cells(self, role: str) -> Cells:
        """The role's first column."""
        return self.store[self._roles[role][0]]

    def all_cells(self, role: str) -> list[Cells]:
        return [self.store[index] for index in self.indices(role)]

    def unused_collection(self) -> Cells | None:
        """A column of collections that is no part of the item, because `item` was given."""
        found = self._passing("collection", guesses.holds_collections)
        return self.store[found[0]] if found and self.is_given("item") else None

    def spare_columns(self) -> dict[str, Indices]:
        """The fingerprints of some columns that have no role, or only half of a pair of parties."""
        taken = self._taken() - {*self.indices("seller"), *self.indices("buyer")}
        spare = [i for i in self.store.comparable() if i not in taken and self._headings.is_free(i)]
        return {self.store.header[i]: self.store.fingerprints(i) for i in spare[:_MOST_SPARE]}

    def names(self) -> ColumnNames:
        header = self.store.header
        first = {role: header[indices[0]] for role, indices in self._roles.items()}
        return ColumnNames(
            item=first["item"],
            value=first["value"],
            order=first.get("order"),
            item_parts=[header[index] for index in self._roles["item"]],
            seller=first.get("seller"),
            buyer=first.get("buyer"),
            currency=first.get("currency"),
            status=first.get("status"),
            transaction=first.get("transaction"),
            accepted=first.get("accepted"),
            guessed={
                header[index]: "order" if role == "clock" else role
                for role, indices in self._roles.items()
                if not self.is_given(role)
                for index in indices
            },
            headings=[name for name in header if name],
            sheet=self.store.sheet,
        )

    def _take_given(self) -> None:
        roles_of: dict[int, str] = {}
        for role, names in self._headings.given.items():
            indices = list(dict.fromkeys(self._find(role, name) for name in names))
            if self.store.rows and not any(self.store[index].distinct for index in indices):
                raise questions.empty_column(self.store, role, indices[0])
            for index in indices:
                other = roles_of.setdefault(index, role)
                if other != role and {other, role} != {"status", "accepted"}:
                    name = excerpt(self.store.header[index])
                    detail = f"'{other}' and '{role}' are both {name}. Set them apart."
                    raise InputError(detail, (role,))
            self._roles[role] = indices

    def _find(self, option: str, name: str) -> int:
        found = self._headings.named(name)
        if not found:
            raise questions.unknown_column(self.store, option, name)
        if len({self.store.header[index] for index in found}) > 1:
            listing = " or ".join(excerpt(self.store.header[index]) for index in found)
            raise InputError(f"{excerpt(name)} could be {listing}. Spell it exactly.", (option,))
        if len(found) > 1:
            raise questions.rival_columns(self.store, option, found)
        return found[0]

    def _taken(self) -> set[int]:
        return {index for indices in self._roles.values() for index in indices}

    def _assign(self, role: str, indices: list[int]) -> None:
        if indices:
            self._roles[role] = indices

    def _tiers(self, role: str) -> list[list[int]]:
        """The columns that suit a role and are neither empty nor taken, the surest first."""
        taken = self._taken()
        tiers = (
            [i for i in tier if i not in taken and (self.store[i].distinct or not self.store.rows)]
            for tier in self._headings.tiers(role)
        )
        return list(filter(None, tiers))

    def _passing(self, role: str, test: Callable[[Cells], bool] = bool) -> list[int]:
        """The candidates for a role whose cells pass the test, the surest first."""
        return [index for tier in self._tiers(role) for index in tier if test(self.store[index])]

    def _guess_first(self, role: str, test: Callable[[Cells], bool] = bool) -> None:
        if not self.has(role):
            self._assign(role, self._passing(role, test)[:1])

    def _guess_item(self) -> None:
        if self.has("item"):
            return
        self._roles["item"] = [guesses.guess_item(self.store, self._tiers("item"))]
        self._roles["item"] += guesses.guess_item_scope(
            self.store, self.cells("item"), self._passing
        )

    def _guess_value(self) -> None:
        if self.has("value"):
            return
        if proceeds := guesses.guess_proceeds(
            self.store, self._tiers("value"), self._passing("proceeds"), self._passing("fees")
        ):
            self._roles["value"] = proceeds
        else:
            self._roles["value"] = [guesses.guess_value(self.store, self._tiers("value"))]

    def _guess_parties(self) -> None:
        sellers, buyers = (
            self.indices(role) or self._passing(role, guesses.holds_parties)
            for role in ("seller", "buyer")
        )
        if sellers and buyers:
            seller, buyer = guesses.match_parties(self.store, sellers, buyers)
            self._roles |= {"seller": [seller], "buyer": [buyer]}
        else:
            self._assign("seller", sellers[:1])
            self._assign("buyer", buyers[:1])

    def _guess_order(self, options: ExportOptions) -> None:
        if not self.has("order"):
            priced = self.cells("value").filled
            self._assign("order", guess_order(self.store, self._tiers("order"), priced, options))
        if self.has("order"):
            self._guess_first("clock", guesses.holds_clocks)

    def _check_no_dates_missed(self) -> None:
        """The order of the rows may stand in for time only if no column could give it."""
        taken = self._taken()
        for index in filter(self._headings.is_free, range(len(self.store.header))):
            cells = (row[index][:200] for row in self.store.opening)
            if index not in taken and any(map(questions.DATE_LIKE.search, cells)):
                raise questions.missing_column(self.store, "order")
