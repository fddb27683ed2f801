# ruff: noqa: RUF001
"""Detection of legacy code pages from place names."""

import random

import pytest

from support import reading

PLACES = {
    "Polish": (
        "cp1250",
        "Łódź Kraków Wrocław Poznań Gdańsk Białystok "
        "Częstochowa Toruń Rzeszów Płock Elbląg Wałbrzych",
    ),
    "Czech": (
        "cp1250",
        "Plzeň Děčín Třebíč Přerov Havířov Kroměříž Příbram Zlín Šumperk Břeclav Mělník Říčany",
    ),
    "Hungarian": (
        "cp1250",
        "Győr Pécs Kecskemét Gödöllő Hódmezővásárhely Veszprém "
        "Nagykőrös Érd Kőszeg Pápa Vác Mezőtúr",
    ),
    "Romanian": (
        "cp1250",
        "Bucureşti Timişoara Iaşi Constanţa Braşov Galaţi Brăila Bacău Piteşti Buzău Reşiţa Zalău",
    ),
    "Croatian": (
        "cp1250",
        "Šibenik Varaždin Čakovec Đakovo Požega Poreč Metković Križevci Našice Omiš Korčula Gospić",
    ),
    "Turkish": (
        "cp1254",
        "İstanbul İzmir Eskişehir Muğla Diyarbakır Şanlıurfa "
        "Çanakkale Elazığ Aydın Uşak Kütahya Niğde",
    ),
    "Russian": (
        "cp1251",
        "Москва Казань Самара Омск Пермь Уфа Тула Воронеж Саратов Тюмень Иркутск Ярославль",
    ),
    "Ukrainian": (
        "cp1251",
        "Київ Львів Одеса Харків Дніпро Суми Рівне Луцьк Полтава Чернігів Ужгород Вінниця",
    ),
    "Chinese": (
        "gb18030",
        "北京 上海 广州 深圳 成都 武汉 西安 杭州 南京 重庆 哈尔滨 乌鲁木齐",
    ),
    "Japanese": (
        "cp932",
        "東京 大阪 名古屋 札幌 福岡 京都 神戸 仙台 広島 さいたま 横浜 那覇",
    ),
    "German": (
        "cp1252",
        "München Köln Düsseldorf Nürnberg Lübeck Gießen "
        "Würzburg Göttingen Fürth Berlin Jülich Görlitz",
    ),
    "French": (
        "cp1252",
        "Orléans Besançon Nîmes Angoulême Sète Genève Mâcon Évry Béziers Liège Alençon Fréjus",
    ),
    "Spanish": (
        "cp1252",
        "Málaga Córdoba Logroño Cádiz León Almería Gijón Jaén Ávila Cáceres Coruña Mérida",
    ),
    "Portuguese": (
        "cp1252",
        "Évora Setúbal Guimarães Bragança Santarém Goiânia "
        "Maceió Belém Brasília Olhão Águeda Portimão",
    ),
    "Nordic": (
        "cp1252",
        "Tromsø Århus Malmö Bodø Næstved Västerås Ålesund Køge Jyväskylä Umeå Helsingør Örebro",
    ),
    "Icelandic": (
        "cp1252",
        "Reykjavík Hafnarfjörður Ísafjörður Þorlákshöfn Húsavík Egilsstaðir "
        "Kópavogur Dalvík Höfn Garðabær Vík Sauðárkrókur",
    ),
    "Western": (
        "cp1252",
        "Zürich Málaga Genève Tromsø Forlì Besançon Malmö Guimarães Logroño Cefalù Mahón Køge",
    ),
}


def read_names(names, encoding):
    text = "".join(f"{name},{i * i + 100},{7 * i}\n" for i, name in enumerate(names))
    result = reading(text.encode(encoding))
    return list(result.instance.labels), result.warnings


@pytest.mark.parametrize("language", PLACES)
def test_a_code_page_is_detected_from_a_dozen_names(language):
    encoding, names = PLACES[language]
    assert read_names(names.split(), encoding)[0] == names.split()


@pytest.mark.parametrize("language", PLACES)
def test_few_names_are_read_right_or_with_a_warning(language):
    encoding, names = PLACES[language]
    for seed in range(20):
        some = random.Random(seed).sample(names.split(), 4)
        labels, warnings = read_names(some, encoding)
        assert labels == some or (encoding != "cp1252" and "choose the encoding" in warnings[0])
