"""The models of customers, contracts, plans, prices and notices."""

from contracts.models.calculators import SizeCalculator
from contracts.models.charges import OneOffCharge
from contracts.models.companions import Companion, CompanionUse
from contracts.models.contracts import Agreement, Contract
from contracts.models.customers import Customer
from contracts.models.events import EquipmentChange, ExcessWaiver, LevyRelief, Outage, Suspension
from contracts.models.inherited import InheritedDemand
from contracts.models.lifecycle import Application, Milestone
from contracts.models.notices import Notice
from contracts.models.prices import Price
from contracts.models.tariffs import Plan, PlanVersion, TermsSet, TermsVersion

__all__ = [
    "Agreement",
    "Application",
    "Companion",
    "CompanionUse",
    "Contract",
    "Customer",
    "EquipmentChange",
    "ExcessWaiver",
    "InheritedDemand",
    "LevyRelief",
    "Milestone",
    "Notice",
    "OneOffCharge",
    "Outage",
    "Plan",
    "PlanVersion",
    "Price",
    "SizeCalculator",
    "Suspension",
    "TermsSet",
    "TermsVersion",
]
