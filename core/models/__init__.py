from core.models.files import FileChunk, ImportedFile
from core.models.retailer import Retailer
from core.models.users import User

__all__ = ["FileChunk", "ImportedFile", "Retailer", "User"]
