"""A rival's table, as spreadsheets, R, pandas, NumPy, MATLAB and digitisers save it."""

import gzip

import pandas as pd
import pytest

import ubce
from tests.test_files import any_text, saved_by_numpy, write
from ubce.files.curves import read_curve
from ubce.study.figures import load_study

POINTS = [(25, -0.5), (50, 1.25)]
TABLE = pd.DataFrame(POINTS, columns=["K", "ebn0"])
FILTERED = TABLE.set_axis([3, 7])
SAVED = {
    "by hand": [
        *any_text("K,ebn0\n25,-0.5\n50,1.25\n"),
        "25,-0.5\n50,1.25",
        "25,-0.5,0.1\n50,1.25,0.1\n",
        gzip.compress(b"K,ebn0\n25,-0.5\n50,1.25\n"),
        "| K | dB |\n|---|---|\n| 25 | -0.5 |\n| 50 | 1.25 |\n",
        "K,ebn0\n25,-0.5\nK,ebn0\n50,1.25\n",
        "K Eb/N0 (dB)\n25 -0.5\n50 1.25\n",
        "K ebn0\n25 -0.5 read off\n50 1.25\n",
        "K,ebn0,note\n25,-0.5,read off\n50,1.25\n",
        "Our results\n25 -0.5 0.1\n50 1.25 0.1\n",
        "Figure 3 of 2024\nK,ebn0\n# 10,0.3\n25,-0.5\n50,1.25\n",
        "Figure 3\n25 -0.5 0.1\n50 1.25 0.1\n",
        "n = 30000, B = 100\nx, y\n25, -0.5\n50, 1.25\n",
        "# Eb/N0 against K\n25 -0.5 0.1\n50 1.25 0.1\n",
        "# K from 25 to 50\n25 -0.5 0.1\n50 1.25 0.1\n",
        '"Results" of 2024\n# an "open quote\nK,ebn0\n25,-0.5\n50,1.25\n',
        "n,30000\nK,ebn0\nusers,dB\n25,-0.5\n50,1.25\n",
        "Ka,0.05,0.1\n25,-0.5,-1\n50,1.25,1\n",
        "Ka,ebn0,k\n\uff12\uff15,-0.5,100\n50,\xa01.25,100\n",
    ],
    "spreadsheets": [
        "K,Eb/N0 (dB)\r\n25, -0.5\r\n\r\n50, 1.25\r\n75,\r\n,\r\n",
        "Résultats de 2024\nK;Eb/N0\n25;\u22120,5\n50;1,25\n".encode("utf-16"),
        '\ufeff"K","ebn0"\n"25","-0,5"\n"50","1,25"\n',
        ",,\n,K,ebn0\n,25,-0.5\n,50,1.25\n",
        'K,ebn0,note\n25,-0.5,"read off\n3,4"\n50,1.25,\n',
        '"K","Eb/N0\n(dB)"\n25,-0.5\n50,1.25\n75,#N/A\n',
        "#,K,ebn0\n1,25,-0.5\n2,50,1.25\n",
    ],
    "R": [
        '"K" "ebn0"\n"1" 25 -0.5\n"4" 50 1.25\n"5" 75 NA\n',
        '"K","ebn0"\n"1",25,-0.5\n"2",50,1.25\n',
        '"","K","ebn0"\n"1",25,-0.5\n"2",50,1.25\n',
        '"";"K";"ebn0"\n"1";25;-0,5\n"2";50;1,25\n',
        "users\tsnr\n1\t25\t-0.5\n2\t50\t1.25\n",
        "   K  ebn0\n1 25 -0.50\n2 50  1.25\n",
    ],
    "pandas": [
        *(table.to_csv(sep=mark) for table in (TABLE, FILTERED) for mark in ",; \t"),
        TABLE.to_string(),
        FILTERED.to_string(),
        TABLE.to_string(index=False),
        TABLE.set_index("K").to_string(),
        TABLE.set_axis(["a", "b"]).to_csv(),
        TABLE.reset_index(names="Unnamed: 0").to_csv(),
        pd.DataFrame(POINTS).to_csv(),
    ],
    "NumPy and MATLAB": [
        saved_by_numpy(POINTS),
        saved_by_numpy(POINTS, header="K ebn0", delimiter=","),
        saved_by_numpy(POINTS, header="Our results\nK,ebn0", footer="end"),
        "K min_ebn0 min_ebn0_lo\n10 nan nan\n25 -.5 nan\n50 1.25 nan\n",
        "Ka EBNO\n0010 -inf\n0025 -5.000e-01\n0050 +1.250e+00\n0100 +Inf\n0150 -nan\n",
    ],
    "digitisers": [
        "25, -0.5\n50, 1.25\n",
        "25,0; -0,5\n50,0; 1,25\n",
        "a,,b,\nX,Y,X,Y\n25,-0.5,1,2\n50,1.25,3,4\n,,5,6\n",
    ],
}


@pytest.mark.parametrize("source", SAVED)
def test_a_table_is_read_as_people_save_it(tmp_path, source):
    for content in SAVED[source]:
        assert read_curve(write(tmp_path, content), "K").points == POINTS, content


def test_a_table_that_may_be_misread_is_refused_in_one_line(tmp_path):
    cases = {
        "": "no row with two numbers",
        "skp,25,0.3\n": "line 1: 'skp' is not a plain number.* columns: ",
        "25,0.3 dB\n50,0.4\n": "line 1: '0.3 dB' is not a plain number",
        "2S,0.3\n50,0.4\n": "line 1: '2S'",
        "~25,0.3\n50,0.4\n": "line 1: '~25'",
        "K,dB\nlo,0.3\n50,0.4\n": "line 2: 'lo'",
        "K,dB\n25,0.3\nmean,0.3\n": "line 3: 'mean'",
        "K,dB\n25,0.3\n#REF!,0.3\n": "line 3: .*REF!",
        "K,dB\n25,0.3\n10²,2\n": "line 3: '10²'",
        "K,dB\n25,0.3\n50;0.4\n": "line 3: '50;0.4'",
        'K,dB,note\n25,0.3,"a\nb"\n50,0.4,"open\n75,0.5,\n': "line 4: ",
        "K,dB\n25;0.3\n50,0.4\n": "line 2: '25;0.3'",
        "25;0.3\n50,0.4\n75,0.5\n": "line 1: '25;0.3'",
        "1,1e999\n": "not a plain number",
        "K,dB\n1,0,3\n2,0,5\n": "line 2: .* 3 cells, but the header has 2 names",
        "K dB\n3 25 0.3\n7 50 0.4\n": "line 2: .* 3 cells, but the header has 2 names",
        "K dB php\n25 0.3 0.01\n50  0.02\n": "line 3: .* 2 cells.* write nan",
        "n\tdB\n30,000\t2\n": "line 2: the comma in 30,000",
        "n;dB\n30.000;2,5\n": "line 2: the comma in 2,5",
        "dB,K\n0.3,25\n": r"K is x: .* columns: \[K, dB\]",
        "M,dB,K\n2,0.3,25\n": "K is x",
        "Eb/N0 (dB) K\n0.3 25\n": "K is x",
        saved_by_numpy([[0.3, 25]], header="dB K"): "K is x",
        saved_by_numpy([[0.3, 25]], header="dB,K"): "K is x",
        "K,dB,php\n25,,0.1\n": "no value in 'dB'",
    }
    for text, said in cases.items():
        with pytest.raises(ubce.UbceError, match=rf"\Afile.*{said}.*\Z"):
            read_curve(write(tmp_path, text), "K")


def test_columns_are_given_by_name_or_by_number(tmp_path):
    cases = [
        ("scheme,Eb/N0 (dB),users\nskp,nan,10\nskp,-0.5,25\nskp,1.25,50\n", ["Users", "Eb/N0"]),
        ("k,K,0.05\n100,25,-0.5\n100,50,1.25\n", ["K", 0.05]),
        (saved_by_numpy(TABLE[["ebn0", "K"]], header="ebn0 K"), ["K", "ebn0"]),
        ('"ebn0" "K"\n"1" -0.5 25\n"2" 1.25 50\n', ["K", "ebn0"]),
        ("a,,b,\nX,Y,X,Y\n1,2,25,-0.5\n3,4,50,1.25\n5,6,,\n", [3, 4]),
        ("25,-0.5,30\n50,1.25,30\n", ["1", "2"]),
    ]
    for text, columns in cases:
        assert read_curve(write(tmp_path, text), "K", columns).points == POINTS, text


def test_columns_that_the_table_lacks_are_refused(tmp_path):
    cases = [
        ("K,ebn0\n1,2\n", ["K", "ebno"], "no column 'ebno': did you mean 'ebn0'"),
        ("K,ebn0\n1,2\n", ["K", "3"], "no value in column 3"),
        ("K,ebn0\n1,2\n", ["K"], "must be two"),
        ("K,ebn0\n1,2\n", ["K", "1"], "same column"),
        ("1,2\n", ["K", "ebn0"], "no header"),
        ("X,Y,X,Y\n1,2,3,4\n", ["X", "Y"], "2 columns named 'X'"),
    ]
    for text, columns, said in cases:
        with pytest.raises(ubce.UbceError, match=said):
            read_curve(write(tmp_path, text), "K", columns)


def test_the_summary_says_what_was_read_and_what_was_not(tmp_path):
    path = write(tmp_path, "K,ebn0,php\n10,nan,0\n25,-0.5,0\n50,1.25\nSource: Fig. 3\n")
    assert read_curve(path, "K").summary == (
        "file: 2 points; x is 'K', from 25 to 50; y is 'ebn0', from -0.5 to 1.25; lines 2, 5 skipped, since y is empty"
    )
    bare = "file: 1 point; x is column 1, from 1 to 1; y is column 2, from 2 to 2"
    assert read_curve(write(tmp_path, "1 2"), "K").summary == bare


def warnings_about(folder, text, figure="x: K, y: threshold, channel: gaussian", curve=""):
    table = write(folder, text)
    (folder / "c.yaml").write_text(f"figures: {{f: {{{figure}, curves: {{r: {{published: {table.name}, {curve}}}}}}}}}")
    return " ".join(load_study([folder / "c.yaml"]).warnings)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("snr,users\n0.5,30\n0.8,60\n", "its x holds 0.5, which K cannot be"),
        ("snr,users\n2.5,30\n3.5,40\n", "its x holds 2.5, but K is a whole number"),
        ("snr,users\n2,300\n3,400\n", "its y holds 300, which min_ebn0 cannot be"),
        (saved_by_numpy([[25, 50, 100], [0.4, 0.7, 1.3]]), "run down and not across"),
        (saved_by_numpy([[25, 50, 100], [0.4, 0.7, 1.3]], header="K dB"), "run down and not across"),
        ("a,b,c\n10,20,30\n2,3,4\n", "no header says that the first is K"),
        ("% K,dB\n10,5,2,25\n20,5,3,75\n", "it has 4 columns"),
        ("K,dB,note\n10,1,a\n20,2\n", "cells differs on line 3"),
        ("K,dB\n10,1\n20,2\n\nK,dB\n10,4\n20,5\n", "K = 10 comes twice"),
        ("10 1\n30 2\n\n\n20 4\n40 5\n", "K rises and falls"),
    ],
)
def test_a_table_that_can_mean_two_things_is_warned_of(text, said, tmp_path):
    assert said in warnings_about(tmp_path, text)


def test_a_rate_in_percent_is_warned_of(tmp_path):
    assert "its y holds 12, which pdp cannot be" in warnings_about(tmp_path, "0.01,0.5\n0.02,12\n", "x: pe, y: pdp")


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ("Ka,dB\n30,-0.5\n20,1\n", {}),
        ("K,dB,php\n20,1,0\n90000,2,0\n", {}),
        (TABLE.to_csv(), {}),
        (TABLE.to_csv(), {"figure": "x: K, y: threshold"}),
        ("24.9 1 0\n50.2 2 0\n", {"curve": "columns: [1, 2]"}),
        ("0.2,0.1\n0.1,0.2\n0.3,0.3\n", {"figure": "x: pdp, y: php"}),
    ],
)
def test_a_table_that_can_mean_one_thing_is_drawn_in_silence(text, given, tmp_path):
    assert warnings_about(tmp_path, text, **given) == ""
