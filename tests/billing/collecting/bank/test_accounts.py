import pytest
from django.db import connection

from billing.collecting.bank import accounts, kana
from billing.collecting.debits import queries
from billing.models.debits import DebitRequest, Mandate
from core.encryption import decrypt
from core.messages import Refusal
from tests.support import steps
from tests.support.bank import NUMBER, details, register, request, sent


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("きょうごく　しゅんぺい", "ｷﾖｳｺﾞｸ ｼﾕﾝﾍﾟｲ"),
        ("ｼﾞｮｰｼﾞ・ヲダ", "ｼﾞﾖ-ｼﾞ.ｵﾀﾞ"),
        ("ウ゛ィラ ａｂｃ１", "ｳﾞｲﾗ ABC1"),
        ("株式会社 ミホン", "ｶ)ﾐﾎﾝ"),
        ("ミホン ユウゲンガイシャ", "ﾐﾎﾝ(ﾕ"),
        ("ミホン㈱トウキョウ", "ﾐﾎﾝ(ｶ)ﾄｳｷﾖｳ"),
        ("ｶ)ﾐﾎﾝ", "ｶ)ﾐﾎﾝ"),
    ],
)
def test_a_name_is_written_as_banks_write_it(typed, written):
    assert kana.to_zengin(typed) == written


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"bank_code": "0002"}, 'No bank has the four-digit code "0002"'),
        ({"branch_code": "00X"}, "三菱ＵＦＪ has no branch"),
        ({"account_type": "4"}, "account type"),
        ({"holder": "髙橋"}, 'cannot take "髙"'),
        ({"holder": " "}, "holder's name"),
    ],
)
def test_a_wrong_account_is_refused_with_its_cause(wrong, cause):
    with pytest.raises(Refusal, match=cause):
        accounts.fill(Mandate(), details(**wrong))


def test_an_account_number_is_padded_and_a_wrong_one_is_not_repeated():
    assert accounts.number_of(details(account_number="１２３４")) == "0001234"
    with pytest.raises(Refusal, match=r"^An account number has up to seven digits\.$"):
        accounts.number_of(details(account_number="12345678"))


def test_no_table_holds_a_requested_account_number_and_a_new_key_opens_it(debited, settings):
    settings.KENSHIN_ENCRYPTION_KEYS = ["a" * 32]
    mandate = register(debited)
    content = sent(request())

    settings.KENSHIN_ENCRYPTION_KEYS = ["b" * 32, "a" * 32]
    assert steps.command("reencrypt_secrets").status == 0
    settings.KENSHIN_ENCRYPTION_KEYS = ["b" * 32]

    assert queries.mandate_of(debited.customer_id) == mandate
    assert decrypt(Mandate.objects.get(pk=mandate.pk).encrypted_number) == NUMBER.encode()
    assert sent(DebitRequest.objects.get()) == content
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT count(*) FROM "{table}" t WHERE t::text LIKE %s', [f"%{NUMBER}%"])
            assert (table, cursor.fetchone()) == (table, (0,))
