from contracts.models.contracts import Agreement, Contract
from contracts.models.customers import Customer
from contracts.models.notices import Notice
from contracts.models.prices import Price
from contracts.models.tariffs import Plan, PlanVersion, TermsSet, TermsVersion

__all__ = [
    "Agreement",
    "Contract",
    "Customer",
    "Notice",
    "Plan",
    "PlanVersion",
    "Price",
    "TermsSet",
    "TermsVersion",
]
