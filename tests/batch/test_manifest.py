import gzip
import os
from pathlib import Path

import pytest

from msfpop_cli.batch.manifest import read_manifest
from msfpop_cli.errors import DataError


def listed(content, *files):
    for name in files or ("A.bg", "B b.bg"):
        Path(name).touch()
    Path("list").write_bytes(content.encode() if isinstance(content, str) else content)
    return [(os.path.basename(item.path), item.sample) for item in read_manifest("list")]


@pytest.mark.parametrize(
    "content",
    [
        "path,sample\nA.bg,Müller\nB b.bg,7\n",
        "A.bg, Müller\nB b.bg, 7",
        "sep=;\r\nA.bg;Müller\r\nB b.bg;7\r\n;\r\n",
        '"path"\t"sample"\n"A.bg"\t"Müller"\n"B b.bg"\t7\n',
        "filename\tsample\nA.bg\tMüller\nB b.bg\t7\n",
        "file\tpatient\t\nA.bg\tMüller\t\nB b.bg\t7\t\n",
        "bedgraph\tSample ID\nA.bg\tMüller\nB b.bg\t7\n",
        '"","sample","sex","cnr"\n"1","Müller","f","A.bg"\n"2",7,"m","B b.bg"\n',
        "Our cohort\n\nSample,File name\nMüller,A.bg\n7,B b.bg\n",
        "path\tsample\r\nA.bg\tMüller\r\nB b.bg\t7\r\n".encode("cp1252"),
        "A.bg\tMüller\rB b.bg\t7\r".encode("utf-16"),
        gzip.compress("# path\tsample\nA.bg\tMüller\nB b.bg\t7\n".encode(), mtime=0),
    ],
)
def test_a_manifest_is_read_as_a_table_is(content):
    assert listed(content) == [("A.bg", "Müller"), ("B b.bg", "7")]


@pytest.mark.parametrize(
    "names", [["a,b.bg", "a,c.bg"], ['"a".bg', '"b"'], ["a;b;c.bg"], ["file", "id"], ["name,x"]]
)
def test_a_path_that_exists_is_taken_as_it_stands(names):
    assert listed("\n".join(names), "a", *names) == [(name, None) for name in names]
    assert listed("\t1,2\n".join([*names, ""]), *names) == [(name, "1,2") for name in names]


def test_a_missing_file_is_no_header_and_keeps_its_commas():
    assert listed("gone.bg\tinput\nA.bg\n") == [("gone.bg", "input"), ("A.bg", None)]
    assert listed("gone\tinput\nA.bg\tT1\n") == [("gone", "input"), ("A.bg", "T1")]
    assert listed("a,b,c.bg\nA.bg\n") == [("a,b,c.bg", None), ("A.bg", None)]


def test_a_sample_far_down_the_list():
    assert listed("A.bg\n" * 1000 + "B b.bg\tT1\n")[-1] == ("B b.bg", "T1")


def test_a_name_that_is_not_utf8(msfpop):
    Path(os.fsdecode(b"\xfc.csv")).write_text("1\n2\n")
    Path("list").write_bytes(b"\xfc.csv\tM\xfcller\n")
    assert "read as Windows-1252" in msfpop("batch --manifest list --out-dir out").err
    assert Path("out/Müller.tsv").exists()


def test_more_columns_need_a_header():
    with pytest.raises(DataError, match=r"line 1: .*header"):
        listed("A.bg,T1,f\n")
    assert listed("path,sample,sex\nA.bg,T1,f\n") == [("A.bg", "T1")]
