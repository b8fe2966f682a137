from typing import Any

from core.commands import KenshinCommand
from core.messages import msg
from core.reencryption import reencrypt_all


class Command(KenshinCommand):
    help = "Encrypt every stored secret with the first of KENSHIN_ENCRYPTION_KEYS, so that older keys can go."

    def run(self, **options: Any) -> int:
        self.say(msg("Secrets encrypted with the first key: {count}.", count=reencrypt_all()))
        return 0
