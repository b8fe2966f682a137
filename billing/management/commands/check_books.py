from typing import Any

from billing import books
from core.commands import KenshinCommand
from core.messages import msg


class Command(KenshinCommand):
    help = "Verify every invariant on the stored data. Exits with 1 on a breach."

    def run(self, **options: Any) -> int:
        results = []
        with self.progress(msg("Checking the books")) as show:
            for result in books.check_books():
                results.append(result)
                show(len(results), len(books.CHECKS))
        for name, breaches in results:
            self.say(msg("FAILED  {check}", check=name) if breaches else msg("ok      {check}", check=name))
            self.say(*(msg("        {breach}", breach=breach) for breach in breaches))
        return 1 if any(breaches for _, breaches in results) else 0
