"""The shared models: the retailer, sign-ins, imported files, the audit trail and restorations."""

from core.models import _submissions
from core.models.audit import AuditEntry
from core.models.files import FileChunk, ImportedFile
from core.models.restorations import Restoration
from core.models.retailer import Retailer
from core.models.users import User

__all__ = ["AuditEntry", "FileChunk", "ImportedFile", "Restoration", "Retailer", "User", "_submissions"]
