"""A small file in each format that is not a vendor's JSON, and ways to read one from memory."""

import io
import struct
import zipfile

from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats import detect_format, read_speech
from saidwhen.ingest.options import ReadOptions

SYMBOLS = "<eps> 0\nthe 1\ncafé 2\ncoffee 3\nopens 4\n#0 5\n"

CTM = "talk A 0.50 0.25 the 0.9\ntalk A 0.75 0.50 café 0.6\ntalk A 1.25 0.50 opens 1.0\n"

SLF = """VERSION=1.0
UTTERANCE=talk
lmscale=10.0
N=4 L=4
I=0 t=0.50
I=1 t=0.75
I=2 t=1.25
I=3 t=1.75
J=0 S=0 E=1 W=the a=-10.0 l=-1.0
J=1 S=1 E=2 W=café a=-20.0 l=-1.0
J=2 S=1 E=2 W=coffee a=-20.0 l=-2.0
J=3 S=2 E=3 W=opens a=-30.0 l=-1.0
"""

#: Source, target, word id, graph cost, acoustic cost and frames.
ARCS = [(0, 1, 1, 1.0, 10.0, 25), (1, 2, 2, 1.0, 20.0, 50), (1, 2, 3, 2.0, 20.0, 50), (2, 3, 4, 1.0, 30.0, 50)]
SLOTS = [[(1, 1.0)], [(0, 0.75), (3, 0.25)], [(2, 0.5), (3, 0.25), (0, 0.25)], [(4, 1.0)]]

MESH = """name talk
numaligns 3
posterior 1
align 0 the 1
info 0 the 0.5 0.25 -10 -1 : :
align 1 café 0.6 coffee 0.3 *DELETE* 0.1
info 1 café 0.75 0.5 -20 -1 : :
align 2 opens 1
info 2 opens 1.25 0.5 -30 -1 : :
"""

RTTM = """SPEAKER talk 1 0.50 1.25 <NA> <NA> ann <NA>
LEXEME talk 1 0.50 0.25 the lex ann 0.9
LEXEME talk 1 0.75 0.50 café lex ann 0.6
LEXEME talk 1 1.25 0.50 opens lex ann <NA>
"""

STM = "talk A ann 0.50 1.25 <o,f0,female> the café\ntalk A ann 1.25 1.75 <o,f0,female> opens\n"
SRT = "1\n00:00:00,500 --> 00:00:01,250\nthe café\n\n2\n00:00:01,250 --> 00:00:01,750\nopens\n"
WEBVTT = "WEBVTT\n\n00:00.500 --> 00:01.250\n<v Ann>the café</v>\n\n00:01.250 --> 00:01.750\n<v Ann>opens</v>\n"
CSV = "word,start,end,confidence\nthe,0.5,0.75,0.9\ncafé,0.75,1.25,0.6\nopens,1.25,1.75,1.0\n"
JSON_LINES = """{"word": "the", "start": 0.5, "end": 0.75}
{"word": "café", "start": 0.75, "end": 1.25}
{"word": "opens", "start": 1.25, "end": 1.75}
"""


def kaldi_text(arcs=ARCS, key="talk", finals=(3,)):
    lines = [f"{a}\t{b}\t{word}\t{graph},{cost},{'_'.join('7' * frames)}" for a, b, word, graph, cost, frames in arcs]
    return "\n".join([f"{key} ", *lines, *map(str, finals), "", ""])


def kaldi_binary(arcs=ARCS, key="talk", finals=(3,), states=None):
    def weight(graph, acoustic, frames):
        return struct.pack(f"<ffi{frames}i", graph, acoustic, frames, *[7] * frames)

    count = max((arc[1] + 1 for arc in arcs), default=0)
    data = key.encode() + b" " + struct.pack("<ii6si16s", 2125659606, 6, b"vector", 16, b"compactlattice44")
    data += struct.pack("<iiQqqq", 2, 0, 0, 0 if arcs else -1, states or count, 0)
    for state in range(count):
        leaving = [arc for arc in arcs if arc[0] == state]
        cost = 0.0 if state in finals else float("inf")
        data += weight(cost, cost, 0) + struct.pack("<q", len(leaving))
        for _, target, word, *rest in leaving:
            data += struct.pack("<ii", word, word) + weight(*rest) + struct.pack("<i", target)
    return data


def sausage_text(slots=SLOTS, key="talk"):
    return key + "".join(f" [ {' '.join(f'{word} {score}' for word, score in slot)} ]" for slot in slots) + "\n"


def sausage_binary(slots=SLOTS, key="talk"):
    data = key.encode() + b" \0B" + struct.pack("<Bi", 4, len(slots))
    for slot in slots:
        data += struct.pack("<Bi", 4, len(slot))
        data += b"".join(struct.pack("<BiBf", 4, word, 4, score) for word, score in slot)
    return data


def textgrid(tiers, short=False, start="0"):
    """Return a TextGrid of interval tiers, each given by its name as a list of start, end and label."""
    fields = [("xmin", start), ("xmax", 9), ("tiers? <exists>", None), ("size", len(tiers)), ("item []:", None)]
    for number, (name, intervals) in enumerate(tiers.items(), 1):
        fields += [(f"item [{number}]:", None), ("class", '"IntervalTier"'), ("name", f'"{name}"')]
        fields += [("xmin", start), ("xmax", 9), ("intervals: size", len(intervals))]
        for at, (begin, end, label) in enumerate(intervals, 1):
            text = '"' + label.replace('"', '""') + '"'
            fields += [(f"intervals [{at}]:", None), ("xmin", begin), ("xmax", end), ("text", text)]
    if short:
        lines = ["<exists>" if value is None else str(value) for name, value in fields if "[" not in name]
    else:
        lines = [name if value is None else f"{name} = {value} " for name, value in fields]
    return "\n".join(['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *lines, ""])


def docx(*paragraphs):
    """Return a Word document. A line end in a paragraph is a break."""
    runs = (text.replace("\n", "</w:t><w:br/><w:t>") for text in paragraphs)
    body = "".join(f"<w:p><w:pPr><w:tab/></w:pPr><w:r><w:t>{run}</w:t></w:r></w:p>" for run in runs)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        text = f'<w:document xmlns:w="word"><w:body>{body}</w:body></w:document>'
        archive.writestr(zipfile.ZipInfo("word/document.xml"), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def ttml(body, attributes=""):
    return f'<tt xmlns="http://www.w3.org/ns/ttml" {attributes}>\n<body>\n<div>\n{body}\n</div>\n</body>\n</tt>\n'


def ass(*events):
    head = (
        "[Script Info]\nScriptType: v4.00+\n\n[V4+ Styles]\nFormat: Name, Fontname\nStyle: Default,Arial\n\n[Events]\n"
    )
    fields = "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"
    return head + fields + "".join(f"{event}\n" for event in events)


ELAN = """<ANNOTATION_DOCUMENT>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="500"/><TIME_SLOT TIME_SLOT_ID="t2" TIME_VALUE="1750"/></TIME_ORDER>
<TIER TIER_ID="A" PARTICIPANT="Ann"><ANNOTATION>
<ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="t1" TIME_SLOT_REF2="t2">
<ANNOTATION_VALUE>the café opens</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>
"""
CHAT = "@UTF8\n@Begin\n@Languages:\teng\n@Participants:\tANN Adult\n*ANN:\tthe café opens . \x15500_1750\x15\n@End\n"
SPHINX = """# -logbase 1.000100e+00
Frames 175
#
Nodes 4 (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)
0 opens 125 174 174 ; 0
1 café 75 124 124 ; 0
2 coffee(2) 75 124 124 ; 0
3 the 50 74 74 ; 0
Initial 3
Final 0
BestSegAscr 0 (NODEID ENDFRAME ASCORE)
Edges (FROM-NODEID TO-NODEID ASCORE)
3 1 -200000
3 2 -200000
1 0 -200000
2 0 -400000
End
"""
JSON3 = """{"wireMagic": "pb3", "events": [{"tStartMs": 500, "dDurationMs": 1250,
"segs": [{"utf8": "the"}, {"utf8": " café", "tOffsetMs": 250}, {"utf8": " opens", "tOffsetMs": 750}]}]}
"""
SRV3 = """<timedtext format="3"><body>
<p t="500" d="1250"><s>the</s><s t="250"> café</s><s t="750"> opens</s></p>
</body></timedtext>
"""

INTERVALS = [(0, 0.5, ""), (0.5, 0.75, "the"), (0.75, 1.25, "café"), (1.25, 1.75, "opens"), (1.75, 9, "")]

#: By file name: the format, and content that says "the café opens". Those of Kaldi need `SYMBOLS`.
SMALL = {
    "talk.ctm": ("ctm", CTM),
    "talk.slf": ("slf", SLF),
    "talk.ark.txt": ("kaldi-lattice", kaldi_text()),
    "talk.ark": ("kaldi-lattice", kaldi_binary()),
    "talk.sau.txt": ("kaldi-sausage", sausage_text()),
    "talk.sau": ("kaldi-sausage", sausage_binary()),
    "talk.mesh": ("srilm-mesh", MESH),
    "talk.rttm": ("rttm", RTTM),
    "talk.stm": ("stm", STM),
    "talk.srt": ("srt", SRT),
    "talk.vtt": ("webvtt", WEBVTT),
    "long.TextGrid": ("textgrid", textgrid({"words": INTERVALS})),
    "short.TextGrid": ("textgrid", textgrid({"words": INTERVALS}, short=True)),
    "talk.csv": ("table", CSV),
    "talk.tsv": ("table", "start\tend\ttext\n500\t1250\tthe café\n1250\t1750\topens\n"),
    "talk.ttml": ("ttml", ttml('<p begin="0.5s" end="1.75s">the café<br/>opens</p>')),
    "talk.ass": ("ass", ass("Dialogue: 0,0:00:00.50,0:00:01.75,Default,Ann,0,0,0,,the café\\Nopens")),
    "talk.json3": ("youtube", JSON3),
    "talk.srv3": ("youtube", SRV3),
    "talk.lrc": ("lrc", "[by:hand]\n[00:00.50]the café\n[00:01.25]opens\n[00:01.75]\n"),
    "talk.txt": ("text", "Ann Lee  0:00\nthe café\n\nBo  0:01\nopens\n"),
    "talk.docx": ("text", docx("Monday", "Ann Lee   0:00\nthe café", "Bo   0:01\nopens")),
    "talk.html": ("html", "<cite>Ann:</cite>\n<time>0:00</time>\n<p>the café opens</p>\n"),
    "talk.eaf": ("elan", ELAN),
    "talk.cha": ("chat", CHAT),
    "talk.lat": ("sphinx-lattice", SPHINX),
    "talk.jsonl": ("table", JSON_LINES),
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def written(folder, name, content):
    """Write a file, making its folders, and return its path."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_bytes(content))
    return path


class Reading:
    """What the readers make of some content."""

    def __init__(self, content, **options):
        source, options = Source("file", as_bytes(content), options.get("encoding")), ReadOptions(**options)
        self.format = detect_format(source, options)
        self.speech = list(read_speech(source, options))
        self.warnings = source.warnings

    @property
    def words(self):
        return [word for transcript in self.speech for word in transcript.words]

    @property
    def text(self):
        return " ".join(word.text for word in self.words if word.text)

    @property
    def timed(self):
        return [(word.text, round(word.start, 3), round(word.end, 3)) for word in self.words]

    @property
    def arcs(self):
        """The labelled arcs of all lattices: word, start, end and weight."""
        return [
            (one.labels[label], round(float(one.time[a]), 3), round(float(one.time[b]), 3), round(float(weight), 4))
            for one in self.speech
            for a, b, label, weight in zip(one.source, one.target, one.label, one.weight)
            if one.labels[label]
        ]
