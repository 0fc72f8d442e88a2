import numpy as np
import pytest

from planetpack.errors import PlanetPackError
from tests.sky import START, SkyOrbit, write_images, write_scans

ROWS = [(2457000.5, 10.5, 0.12, 30.0, 0.5), (2457100.5, -4.25, 0.11, -150.0, -0.25), (2457250.5, 7.0, 0.13, 95.0, 0.1)]
MOTION = {"parallax": 50.0, "pmra": 500.0, "pmdec": -100.0}


def table(header, rows=ROWS, mark=" "):
    return "\n".join([header, *(mark.join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("tcb w sigw psi pf", {"unit": "deg"}),
        ("# BJD abscissa(mas) error(mas) scan_angle(deg) parallax_factor", {}),
        ("obs_time_tcb centroid_pos_al centroid_pos_error_al scan_pos_angle parallax_factor_al", {}),
        ("", {"angle": "4", "parallax": "5"}),
        ("a b c d e", {"time": "a", "value": "b", "error": "c", "angle": "d", "parallax": "e"}),
    ],
)
def test_scans_are_read_under_their_usual_names(header, options, one):
    data = one(table(header), "astrometry", **options)
    found = [data.time, data.value, data.error, np.degrees(data.columns["angle"]), data.columns["parallax_factor"]]
    assert np.transpose(found) == pytest.approx(np.array(ROWS), rel=1e-14)


def test_the_unit_of_the_angle_is_never_guessed_in_silence(read):
    radians = table("t w sigw psi pf", [(*row[:3], np.radians(row[3]), row[4]) for row in ROWS])
    assert "give unit=rad or unit=deg" in read(radians, "astrometry").warnings[0]
    assert "if wrong, give unit=rad" in read(radians, "astrometry", unit="deg").warnings[0]
    assert read(radians, "astrometry", unit="rad").warnings == ()
    assert "in deg (too large for radians)" in read(table("t w sigw psi pf"), "astrometry").understood
    assert "give unit=deg" in read(table("t w sigw psi pf"), "astrometry", unit="rad").warnings[0]


def test_scans_take_their_units_from_the_header(one):
    data = one(table("t w_arcsec sigw_uas psi pf"), "astrometry")
    assert (data.value[0], data.error[0]) == pytest.approx((10500, 0.00012))


def test_faulty_and_flagged_scans_are_named(read):
    rows = [(*ROWS[0], 0), (*ROWS[1][:3], "nan", 0.1, 0), (*ROWS[2], 1)]
    loaded = read(table("t w sigw psi pf outlier_flag", rows), "astrometry")
    assert loaded.datasets[0].line.tolist() == [2, 4]
    assert "line 3" in loaded.warnings[0] and 'exclude "outlier_flag > 0"' in loaded.warnings[1]


@pytest.mark.parametrize(
    ("header", "kind", "options", "message"),
    [
        ("", "astrometry", {}, "angle= and parallax="),
        ("t w sigw psi x", "astrometry", {}, "one more with parallax="),
        ("", "astrometry", {"angle": "5", "parallax": "4"}, "not a parallax factor"),
        ("", "astrometry", {"angle": "3", "parallax": "5"}, "would serve twice"),
        ("t w sigw psi pf", "imaging", {}, "take no planet="),
        ("t sep sep_err pa pa_err", "imaging", {"parallax": "5"}, "drop one"),
    ],
)
def test_unclear_columns_are_refused(header, kind, options, message, read):
    with pytest.raises(PlanetPackError, match=message):
        read(table(header), kind, **options)


def records(size=40):
    rng = np.random.default_rng(0)
    years, angle = np.sort(rng.uniform(-1.3, 1.9, size)).round(3), rng.uniform(-np.pi, np.pi, size)
    return years, rng.uniform(-0.7, 0.7, size).round(3), angle, rng.normal(0, 2, size).round(2)


def new_reduction(errors=2.1, residuals=0.0):
    years, factor, angle, residual = records()
    columns = (years, factor, np.sin(angle), np.cos(angle), residual + residuals, errors + 0 * years)
    return [f"{100 + n} " + " ".join(f"{x:8.4f}" for x in row) for n, row in enumerate(zip(*columns, strict=True))]


def tool_file(rows, solution=5, more="--- --- --- ---"):
    header = ["HIP MCE NRES NC isol_n SCE F2 F1", f"7 7 40 1 {solution} 0 0.10 0"]
    header += ["RAdeg DEdeg Plx pm_RA pm_DE dpmRA dpmDE ddpmRA ddpmDE", f"12.5 -23.5 50.00 500.00 -100.00 {more}", ""]
    return "\n".join([*(f"# {line}" for line in [*header, "IORB EPOCH PARF CPSI SPSI RES SRES"]), *rows])


def abscissae(east=0.0, north=0.0):
    years, factor, angle, residual = records()
    return residual + 50 * factor + (500 * years + east) * np.sin(angle) + (north - 100 * years) * np.cos(angle)


def test_the_2014_format_gets_its_solution_back_and_loses_its_rejected_records(read):
    kept = np.arange(40) != 7
    loaded = read(tool_file(new_reduction(np.where(kept, 2.1, -2.1))), "astrometry")
    (data,) = loaded.datasets
    assert data.value == pytest.approx(abscissae()[kept], abs=0.07)
    assert data.columns["angle"] == pytest.approx(records()[2][kept], abs=1e-4)
    assert data.time == pytest.approx(2451545 + 365.25 * (records()[0][kept] - 8.75), abs=1e-6)
    assert (loaded.star, loaded.warnings) == ({"ra": 12.5, "dec": -23.5, **MOTION}, ())


def test_accelerations_are_put_back_too(one):
    t = records()[0]
    east, north = (a * (t**2 - 0.81) / 2 + b * (t**3 - 1.69 * t) / 6 for a, b in ((8, 20), (-5, 12)))
    data = one(tool_file(new_reduction(), 9, "8.0 -5.0 20.0 12.0"), "astrometry")
    assert data.value == pytest.approx(abscissae(east, north), abs=0.07)


def dvd_file(solution=5, percent=0, **options):
    return "\n".join([f" 7 7 40 1 {solution} 0 -0.20 {percent}  ", *new_reduction(**options)])


def test_the_dvd_format_takes_the_solution_from_the_star(one):
    assert one(dvd_file(), "astrometry", motion=MOTION).value == pytest.approx(abscissae(), abs=0.07)


def test_the_dvd_format_s_unmarked_rejections_are_found(read):
    loaded = read(dvd_file(percent=2, residuals=15.0 * (np.arange(40) == 11)), "astrometry", motion=MOTION)
    assert set(range(2, 42)) - set(loaded.datasets[0].line) == {13}
    assert "line 13" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("text", "kind", "options", "message"),
    [
        (dvd_file(), "astrometry", {"motion": {"parallax": 50.0}}, "set star.pmra=… star.pmdec=…"),
        (dvd_file(7), "astrometry", {"motion": MOTION}, "accelerated solution"),
        (dvd_file(), "rv", {}, "use `load astrometry`"),
        (tool_file(new_reduction(), 7), "astrometry", {}, "lacks the accelerations"),
        (tool_file(new_reduction()).replace("50.00", "---"), "astrometry", {}, "lacks the parallax"),
        (tool_file(new_reduction()), "astrometry", {"unit": "deg"}, "leave out unit="),
    ],
    ids=range(6),
)
def test_hipparcos_data_that_cannot_be_restored_are_refused(text, kind, options, message, read):
    with pytest.raises(PlanetPackError, match=message):
        read(text, kind, **options)


def test_a_cut_hipparcos_file_is_noticed(read):
    assert "promises 40 records" in read(tool_file(new_reduction()[:30]), "astrometry").warnings[0]


ORIGINAL = """IH1   :        7     identifier
IH3   :       12.5   Right ascension
IH4   :      -23.5   Declination
IH5   :       50.00  parallax
IH6   :      500.00  proper motion
IH7   :     -100.00  proper motion
IH8   : 5            code
IH9   :        5     records
ABCISSAE
A1  | |IA3    |IA4    |IA5    |IA6    |IA7    |IA8     |IA9    |IA10
 442|F| 0.6000|-0.8000|-0.5000|-0.3000| 0.4000|    1.00|   2.00|0.600
 442|N| 0.6000|-0.8000|-0.5000|-0.3000| 0.4000|    4.00|   3.00|0.600
 900|f| 1.0000| 0.0000| 0.2000| 0.2500| 0.0000|   30.00|   2.00|0.500
 900|N| 1.0000| 0.0000| 0.2000| 0.2500| 0.0000|    2.00|   2.50|0.500
1500|F| 0.0000| 1.0000| 0.1000| 0.0000| 1.0000|   -1.00|   1.50|
"""


def test_the_1997_consortia_are_merged_with_their_correlation(one):
    weights = np.linalg.inv([[4, 3.6], [3.6, 9]]).sum(axis=0)
    data = one(ORIGINAL, "astrometry")
    assert data.value == pytest.approx([weights @ [1, 4] / weights.sum() - 25 - 190, 2 + 10 + 125, -1 + 5 - 100])
    assert data.error == pytest.approx([weights.sum() ** -0.5, 2.5, 1.5])
    assert (data.time - 2448349.0625) / 365.25 == pytest.approx([-0.5, 0.25, 1])
    assert data.line.tolist() == [11, 14, 15]


ORBITIZE = """epoch,object,sep,sep_err,pa,pa_err,raoff,raoff_err,decoff,decoff_err,rv,rv_err
55000,1,400,5,210,0.5,,,,,,
55100,0,,,,,,,,,1.5,0.01
55200,1,,,,,-200,3,-350,4,,
55300,0,,,,,1.5,1,2.5,1,,
"""


def test_orbitize_tables_give_the_companion_s_positions_only(one):
    data = one(ORBITIZE, "astrometry")
    assert (data.kind, data.time.tolist()) == ("imaging", [2455000.5] * 2 + [2455200.5] * 2)
    assert data.columns["measure"].tolist() == ["sep", "pa", "raoff", "decoff"]
    assert data.value == pytest.approx([400, 0, -200, -350])
    assert data.error == pytest.approx([5, 400 * np.radians(0.5), 3, 4])
    assert np.degrees(data.columns["angle"]) == pytest.approx([210, 210, 90, 0])


def test_companions_are_never_mixed(read):
    text = ORBITIZE + "55400,2,900,5,10,0.5,,,,,,\n"
    with pytest.raises(PlanetPackError, match="only=object:1"):
        read(text, "imaging")
    assert read(text, "imaging", by="object").labels == ("1", "2")


@pytest.mark.parametrize(
    ("header", "options"), [("# Date Sep Err_Sep PA Err_PA Sep_PA_Corr PlanetID", {}), ("", {"unit": "arcsec"})]
)
def test_orvara_tables_are_in_years_and_arcseconds(header, options, one):
    data = one(f"{header}\n2010.0 0.6 0.01 150 1.5 0 0\n2014.5 0.5 0.02 180 1 0 0", "imaging", **options)
    assert data.time[::2] == pytest.approx([2455197.5, 2456841.125], abs=1e-6)
    assert [*data.value[::2], *data.error[::2]] == pytest.approx([600, 500, 10, 20])


def test_arcseconds_are_never_guessed_in_silence(read):
    assert "unit=arcsec" in read("2010.0 0.6 0.01 150 1.5\n2014.5 0.5 0.02 180 1", "imaging").warnings[0]


@pytest.mark.parametrize(("row", "message"), [("-4 1 10 1 0", "separation must"), ("4 1 10 1 1", "correlation must")])
def test_impossible_positions_are_refused(row, message, read):
    with pytest.raises(PlanetPackError, match=f"line 3: a {message}"):
        read(f"jd sep sep_err pa pa_err seppa_corr\n2455000 40 1 10 1 0\n2455100 {row}", "imaging")


def test_a_position_is_masked_whole_and_never_binned(session):
    orbit = SkyOrbit(P=2900.0, K=300.0, e=0.45, omega=70.0, tp=START + 700, i=50.0, node=140.0)
    write_images(orbit.companion)
    session.run(f"set star.parallax=40; {orbit.command()}; load astrometry images.txt")
    session.run('exclude "line == 3 and value > 0"')
    assert session.model.dataset("images").data.used.tolist() == [True] * 2 + [False] * 2 + [True] * 20
    with pytest.raises(PlanetPackError, match="can be binned"):
        session.run("bin 100")


def test_scans_are_binned_only_while_they_point_one_way(session, folder):
    rows = [(2457000.5, 10.0, 0.1, 179.999, 0.5), (2457000.501, 10.2, 0.1, -179.999, 0.5), *ROWS[1:]]
    (folder / "scans.txt").write_text(table("t w sigw psi pf", rows))
    session.run("load astrometry scans.txt; bin 0.01")
    data = session.model.dataset("scans").data
    assert (data.size, data.value[0], np.cos(data.columns["angle"][0])) == pytest.approx((3, 10.1, -1))
    with pytest.raises(PlanetPackError, match="point different ways"):
        session.run("bin 500")


def test_scans_start_the_star_at_its_best_straight_path(session):
    write_scans()
    session.run("set star.pmra=7; load astrometry scans.txt error=none")
    assert [session[f"star.{f}"].value for f in ("parallax", "pmra", "pmdec")] == pytest.approx([40, 7, -75], abs=0.05)
    assert session["scans.median_error"].value == pytest.approx(0.05, rel=0.4)


def test_only_a_planet_can_be_imaged(session, folder):
    (folder / "b.csv").write_text(ORBITIZE)
    with pytest.raises(PlanetPackError, match="must name a planet"):
        session.run("load astrometry b.csv planet=star")


def test_lists_count_positions_and_exports_say_what_each_row_measures(session, folder):
    (folder / "images.csv").write_text(ORBITIZE)
    session.run("set star.parallax=40; planet add b P=9000 e=0 tp=2455000 K=1; load astrometry images.csv")
    assert "imaging  2 " in str(session.run("datasets"))
    session.run("export residuals out.csv")
    rows = [line.split(",")[-2:] for line in (folder / "out.csv").read_text().split()[1:]]
    assert [(word, round(float(angle))) for word, angle in rows] == [
        ("sep", 210),
        ("pa", 210),
        ("raoff", 90),
        ("decoff", 0),
    ]
