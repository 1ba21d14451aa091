"""What it costs to sell a policy and to keep it."""

from experience.pricing.contracts import Annuity, Contract, Rate, Share, Terms
from experience.settings.base import Options, setting


class RunningExpenses(Options):
    """Those that a policy in force has still to meet."""

    yearly_expense: float = setting(
        0.0, "AMOUNT", "Cost of each policy, at the start of each year in force.", ge=0
    )
    expense_growth: Rate = setting(0.0, "RATE", "Yearly growth of that cost, as a fraction.")
    premium_expense: Share = setting(0.0, "SHARE", "Cost as a share of every premium.")
    benefit_expense: Share = setting(0.0, "SHARE", "Cost as a share of every benefit paid.")

    def upkeep(self, contract: Contract) -> Annuity:
        """A yearly cost of 1, from now until the contract ends."""
        # Imported late, since --help reads these settings and must not wait for NumPy.
        from experience.pricing.schedule import last_year

        end = last_year(contract)
        return Annuity(term=end if end is None else min(end, 150), growth=self.expense_growth)


class Expenses(Terms, RunningExpenses):
    """Those of a new policy, for its gross premium.

    >>> Expenses(initial_expense=200, commission=0.5, premium_expense=0.03).commission
    0.5
    """

    initial_expense: float = setting(0.0, "AMOUNT", "Cost of each policy, at issue.", ge=0)
    initial_loading: Share = setting(
        0.0, "SHARE", "Cost at issue, as a share of the sum assured or of a year's payments."
    )
    commission: float = setting(
        0.0, "SHARE", "Further cost, as a share of the first year's premiums.", ge=0, le=3
    )

    def at_issue(self, contract: Contract) -> float:
        """The initial expense, plus the loading on the sum assured or on a year's payments."""
        payments = contract.frequency if isinstance(contract, Annuity) else 1
        return self.initial_expense + self.initial_loading * contract.amount * payments
