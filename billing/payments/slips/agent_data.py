from core.messages import Message
from core.models import ImportedFile


def recognises(content: bytes) -> bool:
    return False


def load(content: bytes, file: ImportedFile) -> list[Message]:
    raise NotImplementedError
