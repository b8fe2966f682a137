"""Banks' headings follow public descriptions of their downloads. The rows are made up."""

import pytest

from billing.collecting.transfers import _statement_files, _statement_tables
from billing.collecting.transfers._lines import Kind
from billing.collecting.transfers._wording import read_wording
from core.messages import Refusal
from tests.support.bank_statements import entry, statement, table
from tests.support.payments import day

TODAY = day("2026-04-07")
LAYOUTS = {
    "MUFG": (
        '"日付","摘要","摘要内容","支払い金額","預かり金額","差引残高","メモ","未資金化区分","入払区分"',
        '"2026/4/1","口座振替３","デンワ","3,000","","97,000","","","振替支払い"',
        '"2026/4/2","振込ＩＢ１","タカハシ　ハナコ","","12,048","109,048","メモ","","振替入金"',
    ),
    "SMBC, newest first": (
        "年月日,お引出し,お預入れ,お取り扱い内容,残高,メモ,ラベル",
        "2026/4/2,,12048,振込　ﾀｶﾊｼ ﾊﾅｺ,109048,,",
        "2026/4/1,3000,,ｶｰﾄﾞ,97000,,",
    ),
    "SMBC, era dates": (
        '"年月日（和暦）","お引出し","お預入れ","お取り扱い内容","残高"',
        'R08.04.02,,12048,"パソコン振込 ﾀｶﾊｼ ﾊﾅｺ",109048',
    ),
    "Mizuho": (
        *("金融機関名,みずほ銀行", "店舗名,本店", "口座番号,1234567", "照会期間,2026.04.01,2026.04.03", ""),
        "明細通番,日付,お引出金額,お預入金額,残高,お取引内容",
        "1,2026.04.01,3000,-,97000,ＡＴＭ",
        "2,2026.04.02,-,12048,109048,振込　タカハシ　ハナコ",
    ),
    "Japan Post": (
        *("お客さま口座情報", '現在高：,"109,048",円,', "明細件数：2"),
        "取引日,入出金明細ＩＤ,受入金額（円）,払出金額（円）,詳細１,詳細２,現在（貸付）高,",
        "20260401,202604010000001,,3000,自払,ﾃﾞﾝﾜ,97000,",
        "20260402,202604020000001,12048,,送金,ﾀｶﾊｼ ﾊﾅｺ,109048,",
    ),
    "Japan Post for business": (
        "取引日,入出金区分,取引内容,送金人名等,受入明細番号,取扱口数,取引金額,現在（貸付）高,EDI 情報等",
        '20260402,受入,振込,ﾀｶﾊｼ ﾊﾅｺ,000123,1,"12,048","109,048",',
        '20260401,払出,振替,,,,"3,000","97,000",',
    ),
    "Resona": (
        "レコード区分,年,月,日,時,分,連絡先名,金融機関名,支店名,口座番号区分,口座種別,口座番号,再送表示,取引名,"
        "取扱日付　年,取扱日付　月,取扱日付　日,金額,取引後残高,摘要,コメント",
        "明細,2026,4,7,9,0,ﾐﾎﾝ,りそな銀行,本店,口座番号,普通,1234567,,支払,2026,4,1,3000,97000,ﾃﾞﾝﾜ,",
        "明細,2026,4,7,9,0,ﾐﾎﾝ,りそな,本店,口座番号,普通,1234567,,入金,2026,4,2,12048,109048,振込 ﾀｶﾊｼ ﾊﾅｺ,",
        "合計,2026,4,7,9,0,ﾐﾎﾝ,りそな銀行,本店,口座番号,普通,1234567,,入金,,,,12048,,,",
    ),
    "Resona for business, and regional banks": (
        "照会口座,番号,勘定日,（起算日）,出金金額（円）,入金金額（円）,小切手区分,残高（円）,取引区分,明細区分,"
        "金融機関名,支店名,摘要",
        '普通 1234567,1,2026年04月01日,,"3,000",,,"97,000",出金,,,,ﾃﾞﾝﾜ',
        '普通 1234567,2,2026年04月02日,,,"12,048",,"109,048",振込入金,,ﾐｽﾞﾎ,ﾎﾝﾃﾝ,ﾀｶﾊｼ ﾊﾅｺ',
    ),
    "Rakuten": (
        "取引日,入出金(円),取引後残高(円),入出金内容",
        "20260401,-3000,97000,デンワ",
        "20260402,12048,109048,タカハシ　ハナコ",
    ),
    "PayPay": (
        "操作日(年),操作日(月),操作日(日),操作時刻(時),操作時刻(分),操作時刻(秒),取引順番号,摘要,お支払金額,"
        "お預り金額,残高,メモ",
        "2026,4,1,9,0,0,1,デンワ,3000,,97000,",
        "2026,4,2,9,0,0,1,振込 タカハシ ハナコ,,12048,109048,",
    ),
    "GMO Aozora": ("日付,摘要,入金金額,出金金額,残高,メモ", "20260402,振込  タカハシ ハナコ,12048,,109048,"),
    "SBI": (
        "日付,内容,出金金額(円),入金金額(円),残高(円),メモ",
        '2026/04/02,振込＊タカハシ　ハナコ,,"12,048","109,048",-',
        '2026/04/01,振込＊ミホン,"3,000",,"97,000",-',
    ),
    "JA, with no year": (
        "番号,明細区分,取扱日付,起算日,お支払金額,お預り金額,取引区分,残高,摘要",
        r'001,,04月02日,,,"\12,048",振込,"\109,048",ﾀｶﾊｼ ﾊﾅｺ',
    ),
    "a short era year, and totals": (
        "お取り引き日,摘要,お預け入れ額,お引き出し額,差し引き残高",
        "08.04.01,繰越,97000,0,97000",
        "08.04.02,ﾌﾘｺﾐ ﾀｶﾊｼ ﾊﾅｺ,12048,0,109048",
        "合計,,12048,0,",
        "Total,,12048,0,",
        "※この明細は参考です",
    ),
    "a heading with a gloss": (
        "お取引日,摘要（振込依頼人名など）,お支払金額,お預り金額,残高",
        "2026/4/2,振込 ﾀｶﾊｼ ﾊﾅｺ,,12048,109048",
    ),
    "a time, and a bare signed amount": (
        "取引日時,内容,金額,残高",
        "2026/04/01 09:00:00,デンワ,▲3000,97000",
        "2026/04/02 15:30:00,振込タカハシ ハナコ,+12048,109048",
    ),
}


@pytest.mark.parametrize("bank", LAYOUTS)
def test_each_banks_layout_gives_the_one_transfer(bank):
    (line,) = _statement_tables.read_statement(table(*LAYOUTS[bank]), on=TODAY)

    assert (line.value_date, line.amount, line.balance) == (day("2026-04-02"), 12048, 109_048)
    assert (line.payer, line.kind in (Kind.TRANSFER, Kind.UNSTATED)) == ("タカハシ ハナコ", True)


@pytest.mark.parametrize(
    ("texts", "kind", "payer", "code"),
    [
        (["振込 0000000001 ﾐﾎﾝ"], Kind.TRANSFER, "ミホン", "0000000001"),
        (["振込1001ﾐﾎﾝ"], Kind.TRANSFER, "1001ミホン", ""),
        (["振込 IBｼﾖｳｼﾞ"], Kind.TRANSFER, "IBシヨウジ", ""),
        (["振込入金＊", "ｶ)ﾐﾎﾝｼﾕｳﾉｳ"], Kind.TRANSFER, "カ)ミホンシユウノウ", ""),
        (["佐藤　利子", "振替"], Kind.OTHER, "佐藤 利子", ""),
        (["ｶｰﾄﾞｼﾖｳｶｲ"], Kind.UNSTATED, "カードシヨウカイ", ""),
        (["ｶｰﾄﾞ"], Kind.OTHER, "", ""),
        (["決算お利息"], Kind.INTEREST, "決算お利息", ""),
        (["組戻 ﾐﾎﾝ"], Kind.RETURNED, "ミホン", ""),
    ],
)
def test_the_banks_words_are_told_from_the_payers(texts, kind, payer, code):
    assert read_wording(texts) == (kind, payer, code)


HEADER = "日付,摘要,出金,入金"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ((HEADER, "2026/4/31,振込 ﾐﾎﾝ,,5"), r"row 2, 日付 \(cell A2\).*not in the calendar"),
        ((HEADER, ",振込 ﾐﾎﾝ,,5"), "cell A2.*is not a date"),
        ((HEADER, "04/02/2026,振込 ﾐﾎﾝ,,5"), "cell A2.*with its year first"),
        ((HEADER, "04/02/26,振込 ﾐﾎﾝ,,5"), "cell A2.*last eleven months"),
        ((HEADER, "2026/4/8,振込 ﾐﾎﾝ,,5"), "cell A2.*in the future"),
        ((HEADER, "2026/4/2,振込 ﾐﾎﾝ,,"), "cell D2.*has no amount"),
        ((HEADER, "2026/4/2,ﾐﾎﾝ,,"), "cell D2.*has no amount"),
        ((HEADER, "2026/4/2,振込 ﾐﾎﾝ,,12.000"), "cell D2.*not a whole number"),
        ((HEADER, "2026/4/2,振込 ﾐﾎﾝ,5,5"), "cell D2.*both money in and money out"),
        ((HEADER, "2026/4/2,振込 ﾐﾎﾝ,,12,048"), "row 2.*more cells than the header"),
        (("日付,摘要,金額,残高", "2026/4/1,A,5,105", "2026/4/2,B,7,98"), "cell C3.*came in or went out"),
        (("日付,摘要,金額,入出金区分", "2026/4/1,A,5,入金", "2026/4/2,B,7,"), "cell C3.*came in or went out"),
    ],
)
def test_an_unsound_table_is_refused_by_cell_and_cause(lines, cause):
    with pytest.raises(Refusal, match=cause):
        _statement_tables.read_statement(table(*lines), on=TODAY)


@pytest.mark.parametrize(
    "header", ["利用日,利用店名,利用金額", "日付,内容,金額", "日付,入金", "摘要,入金,残高"]
)
def test_other_lists_of_sums_are_no_statement(header):
    assert not _statement_tables.recognises(table(header, "2026/4/2,1,1"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (statement(entry(), trailer={2: "000002"}), "Record 3: The trailer gives the money in as 2 for"),
        (statement(entry(-5), trailer={27: "0" * 13}), "Record 3: The trailer gives the money out"),
        (statement(entry() | {22: "3"}), "Record 2: The direction"),
        (statement(entry(on="260401")), "Record 2: The booking date"),
        (statement(entry())[:-202], "without an end record"),
    ],
    ids=range(5),
)
def test_an_unsound_zengin_statement_is_refused_by_record_and_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        _statement_files.read_statement(content, on=TODAY)
