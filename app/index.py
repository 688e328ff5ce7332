"""The one object to start from. Each method imports its operation when it is called, so a command starts quickly."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Self, Unpack

from saidwhen.api.collection import Collection
from saidwhen.wording import reworded

if TYPE_CHECKING:
    import builtins
    import threading
    from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

    from elasticsearch import Elasticsearch
    from elasticsearch.dsl import Search

    from saidwhen.api.load import ReadKeywords
    from saidwhen.api.manage import Transcript
    from saidwhen.api.queries import Queries
    from saidwhen.api.search import Options, SearchOptions, Spellings
    from saidwhen.api.train import Trained
    from saidwhen.audio.clips import ClipReport
    from saidwhen.audio.transcribing import TranscribeReport
    from saidwhen.core.arrays import Seconds
    from saidwhen.core.reports import Explanation, Info, LoadReport, Recording
    from saidwhen.core.results import Count, Hits, Ranked, Results, Verdict
    from saidwhen.core.speech import Unit, Word
    from saidwhen.evaluation.nist.kwslist import Kwslist
    from saidwhen.kibana.install import KibanaReport
    from saidwhen.query.filters import Where
    from saidwhen.query.listing import Listing
    from saidwhen.store.protocol import Finding

StrPath = str | os.PathLike[str]


class Index:
    """A named collection of speech in a file, at Elasticsearch URLs (with commas between), or behind a client.

    The store and the name default to `SAIDWHEN_STORE` and `SAIDWHEN_INDEX`, or else to "saidwhen.db" and "speech".
    Nothing is created before the first load, which is when `shards` and `replicas` count. Threads may share an index.
    Without `derived_phones`, a new index in Elasticsearch gets no documents for the phones that come from words.
    """

    @reworded
    def __init__(
        self,
        store: StrPath | Elasticsearch | None = None,
        name: str | None = None,
        *,
        shards: int | None = None,
        replicas: int | None = None,
        derived_phones: bool = True,
    ) -> None:
        if store is None:
            store = os.environ.get("SAIDWHEN_STORE") or "saidwhen.db"
        self.name = (os.environ.get("SAIDWHEN_INDEX") or "speech") if name is None else name
        self._collection = Collection(store, self.name, shards=shards, replicas=replicas, derived_phones=derived_phones)
        self._store, self._read = self._collection.store, self._collection.read

    @property
    def location(self) -> str:
        """Where the store is, without any password."""
        return self._store.location

    # Getting speech in

    @reworded
    def load(
        self,
        *paths: StrPath | Iterable[StrPath],
        lexicon: StrPath | None = None,
        meta: Mapping[str, object] | None = None,
        meta_file: StrPath | None = None,
        audio: StrPath | None = None,
        recording: str | None = None,
        transcript: str | None = None,
        replace: bool = False,
        sync: bool = False,
        yes: bool = False,
        dry_run: bool = False,
        exclude: Iterable[StrPath] = (),
        jobs: int | None = None,
        progress: Callable[[int, int], None] | None = None,
        **reading: Unpack[ReadKeywords],
    ) -> LoadReport:
        """Load files and folders, or standard input for "-". Files that are refused are in the report, and not raised.

        `lexicon` is the recogniser's, and stays with the index. `audio` is a folder, a file, or a URL that may hold
        `{recording}`. With no paths, those two and `meta_file` apply to what is already loaded. `recording` names the
        one recording in the files. `transcript` names them as one more transcript of their recordings.

        `sync` adds, replaces and removes until the index matches the paths, and needs `yes` to remove most of it. Files
        in `exclude` are neither loaded nor removed. `dry_run` gives the report and changes nothing. `progress` is told
        the bytes done and in all.
        """
        from saidwhen.api.load import load

        return load(
            self._collection,
            *paths,
            lexicon=lexicon,
            meta=meta,
            meta_file=meta_file,
            audio=audio,
            recording=recording,
            transcript=transcript,
            replace=replace,
            sync=sync,
            yes=yes,
            dry_run=dry_run,
            exclude=exclude,
            jobs=jobs,
            progress=progress,
            **reading,
        )

    @reworded
    def load_words(
        self,
        recording: str,
        words: Iterable[Word | Mapping[str, Any] | Sequence[Any]] | Any,
        *,
        channel: str = "1",
        unit: Unit = "word",
        language: str | None = None,
        meta: Mapping[str, object] | None = None,
        audio: StrPath | None = None,
        transcript: str | None = None,
        replace: bool = False,
    ) -> LoadReport:
        """Load one channel of a recording from memory. If it is refused, the error is raised.

        A word is a `Word`, a tuple of its fields, or a mapping or object with `text` (or `word`), `start`, `end`, and
        perhaps `confidence` (or `probability`, `score`), `speaker` and `alternatives`, which are (text, confidence)
        pairs. The words may also be a DataFrame of pandas or Polars, or a table of Arrow, with such columns.
        """
        from saidwhen.api.load import load_words

        return load_words(
            self._collection,
            recording,
            words,
            channel=channel,
            unit=unit,
            language=language,
            meta=meta,
            audio=audio,
            transcript=transcript,
            replace=replace,
        )

    @reworded
    def watch(
        self,
        *paths: StrPath | Iterable[StrPath],
        settle: float = 2.0,
        stop: threading.Event | None = None,
        **options: Any,
    ) -> Iterator[LoadReport]:
        """Keep the index in step with some folders, yielding the report of each `load(sync=True)`, until `stop` is set.

        A file is read once it has stayed the same for `settle` seconds. The other options are those of `load`. If the
        store fails after the first load, the report has a warning, and the load is tried again.
        """
        from saidwhen.api.load import watch

        return watch(self._collection, *paths, settle=settle, stop=stop, **options)

    @reworded
    def transcribe(
        self,
        *paths: StrPath | Iterable[StrPath],
        recogniser: str | None = None,
        model: str | None = None,
        language: str | None = None,
        output: StrPath = "transcribed",
        meta: Mapping[str, Any] | None = None,
        meta_file: StrPath | None = None,
        transcript: str | None = None,
        replace: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> TranscribeReport:
        """Transcribe files and folders into a folder each under `output`, and load each as soon as it is done.

        A file is heard again only if it has changed, or if another recogniser, model or language is asked for.
        `replace` lets it take the place of a recording that came from elsewhere. `progress` is given the bytes done,
        and of all. `transcript` adds the output under that name to the recordings that have this audio; with no paths,
        to all that are linked to a file.
        """
        from saidwhen.audio.transcribing import transcribe

        return transcribe(
            self._collection,
            *paths,
            recogniser=recogniser,
            model=model,
            language=language,
            output=output,
            meta=meta,
            meta_file=meta_file,
            transcript=transcript,
            replace=replace,
            progress=progress,
        )

    # Asking

    @reworded
    def search(
        self,
        query: str,
        *,
        method: str = "auto",
        limit: int | None = 20,
        min_score: float | None = None,
        where: Where = None,
        options: Options = None,
        sort: str = "score",
        reverse: bool = False,
        offset: int = 0,
        total: bool = False,
        heard: Spellings = None,
        include: Spellings = None,
        exclude: Spellings = None,
    ) -> Hits:
        """Return a list of when a query was said, the best hits first; with a limit of 0, all of them.

        `where` filters by recording, channel, speaker or metadata, as in `{"speaker": "agent", "date>=": "2024-03"}`.
        `options` are those of the method. `sort` may also be "time", a field of a hit or a key of metadata; then, and
        in `reverse`, the accepted hits still come before the others. `offset` hits are skipped.

        The list has `notices`, and a `total` of accepted hits. Where the list is cut, that is only "at least" so many,
        unless `total` asks to count on. Of the spellings that were heard, `heard` keeps only some, `include` accepts
        some and `exclude` leaves some out, for this search alone.
        """
        from saidwhen.api.search import search

        return search(
            self._collection,
            query,
            method=method,
            limit=limit,
            min_score=min_score,
            where=where,
            options=options,
            sort=sort,
            reverse=reverse,
            offset=offset,
            total=total,
            heard=heard,
            include=include,
            exclude=exclude,
        )

    @reworded
    def search_list(
        self,
        queries: Queries,
        *,
        limit: int | None = None,
        encoding: str | None = None,
        **wanted: Unpack[SearchOptions],
    ) -> Hits:
        """Return the hits of each query in a file (text, CSV or xlsx) or a list: all of them, or `limit` for each.

        Each hit names its `query`. The other keywords are those of `search`.
        """
        from saidwhen.api.search import search_list

        return search_list(self._collection, queries, limit=limit, encoding=encoding, **wanted)

    @reworded
    def stream(
        self,
        query: StrPath | Iterable[str],
        *,
        limit: int | None = None,
        encoding: str | None = None,
        **wanted: Unpack[SearchOptions],
    ) -> Listing:
        """Return the hits of a query, or of a list or a `Path` of them, to iterate over in bounded memory.

        The keywords are those of `search`, but all hits are given unless limited. The search is over when this returns,
        and a large answer waits in a temporary file: use the result in a `with`. It has a `total` and `notices`.
        """
        from saidwhen.api.search import stream

        return stream(self._collection, query, limit=limit, encoding=encoding, **wanted)

    @reworded
    def explain(self, query: str, *, limit: int | None = 20, **wanted: Unpack[SearchOptions]) -> Explanation:
        """Do as `search` does, and also return the plan, the requests to the store, and why each hit has its score."""
        from saidwhen.api.search import explain

        return explain(self._collection, query, limit=limit, **wanted)

    @reworded
    def count(
        self,
        query: str,
        *,
        by: str | Iterable[str] | None = None,
        method: str | None = None,
        where: Where = None,
        options: Mapping[str, object] | None = None,
        sort: str | None = None,
        exact: bool = False,
        compare: bool = False,
        plot: StrPath | None = None,
    ) -> Results[Count]:
        """Return how often a query was said: in all, or by one or more keys.

        A key is one of a filter, "heard" for the spelling, or a period ("day", "week", "month", "quarter" or "year") of
        the metadata's `date`; "KEY:month" takes the dates of another key. Time and several keys come in their natural
        order and all else greatest first, unless `sort` is "key" or "expected".

        With no `method`, the exact words are counted, with the index's aliases and marks; spellings are found by
        `auto`. Then `compare` adds a notice if a search by sound accepts more. `exact` counts accepted hits even where
        that takes long. `plot` draws the counts in a .png, .svg or .pdf.
        """
        from saidwhen.api.count import count

        return count(
            self._collection,
            query,
            by=by,
            method=method,
            where=where,
            options=options,
            sort=sort,
            exact=exact,
            compare=compare,
            plot=plot,
        )

    @reworded
    def count_list(
        self,
        queries: Queries,
        *,
        by: str | Iterable[str] | None = None,
        method: str | None = None,
        where: Where = None,
        options: Mapping[str, object] | None = None,
        sort: str | None = None,
        exact: bool = False,
        compare: bool = False,
        plot: StrPath | None = None,
        encoding: str | None = None,
    ) -> Results[Count]:
        """Count each query of a file (text, CSV or xlsx) or of a list, as `count` does. Each row names its `query`."""
        from saidwhen.api.count import count_list

        return count_list(
            self._collection,
            queries,
            by=by,
            method=method,
            where=where,
            options=options,
            sort=sort,
            exact=exact,
            compare=compare,
            plot=plot,
            encoding=encoding,
        )

    @reworded
    def rank(
        self, words: str, *, model: str | None = None, limit: int | None = 20, where: Where = None
    ) -> Results[Ranked]:
        """Return recordings by their relevance to some words, each with its best moments."""
        from saidwhen.api.search import rank

        return rank(self._collection, words, model=model, limit=limit, where=where)

    @reworded
    def detect(
        self,
        terms: StrPath | Iterable[str],
        *,
        output: StrPath | None = None,
        ecf: StrPath | None = None,
        method: str = "auto",
        decision: str | None = None,
        threshold: float | Mapping[str, float] | None = None,
        beta: float = 999.9,
        alpha: float = 1.0,
        rescale: bool = False,
        min_score: float | None = None,
        where: Where = None,
        options: Mapping[str, object] | None = None,
        encoding: str | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Kwslist:
        """Find each term of a file (a NIST kwlist, or a term on each line) or of a list, and decide on every hit.

        The result has the `hits` by term id, best first, and `warnings`; `output` gets it as a NIST kwslist, or as rows
        if its name ends in .csv, .xlsx, .jsonl or .json. For a watch-list, use `search_list`.

        Only hits within the `ecf` are kept. `decision` is `expected` (the default for `auto`) or `twv` (that for other
        methods), where a false alarm costs `beta`; `distribution`, where it costs `alpha` misses; or `global`, which a
        `threshold` implies: a number, or one for each source type with "" for the rest. With `rescale`, scores are
        moved so that 0.5 decides for every term. `progress` is told the terms done and their number.
        """
        from saidwhen.api.detect import detect

        return detect(
            self._collection,
            terms,
            output=output,
            ecf=ecf,
            method=method,
            decision=decision,
            threshold=threshold,
            beta=beta,
            alpha=alpha,
            rescale=rescale,
            min_score=min_score,
            where=where,
            options=options,
            encoding=encoding,
            progress=progress,
        )

    # Correcting

    @reworded
    def alias(self, term: str, *heard: str, never: bool = False, where: Where = None) -> Results[Verdict]:
        """Say that some spellings in the transcripts stand for a term; with `never`, that they do not.

        This holds for the default method, also inside longer phrases, in the recordings that pass `where` now or later.
        Of two verdicts on one hit the later wins. Return the new aliases.
        """
        from saidwhen.api.verdicts import alias

        return alias(self._collection, term, *heard, never=never, where=where)

    @reworded
    def alias_list(
        self, file: StrPath, *, never: bool = False, where: Where = None, encoding: str | None = None
    ) -> Results[Verdict]:
        """Add the aliases in a file (text, CSV or xlsx), all or none, and return them.

        A row is a term and its spellings; or the columns are named `term`, `heard`, and perhaps `never` and `where`.
        """
        from saidwhen.api.verdicts import alias_list

        return alias_list(self._collection, file, never=never, where=where, encoding=encoding)

    @reworded
    def mark(
        self,
        term: str,
        recording: str,
        time: Seconds,
        *,
        end: Seconds | None = None,
        channel: str | None = None,
        never: bool = False,
    ) -> Verdict:
        """Say that the term was said at a time in a recording; with `never`, that it was not. Return the mark.

        The mark is put on the term's hit at that time, or where there is none on the word there. With an `end`, it is
        put on just that stretch.
        """
        from saidwhen.api.verdicts import mark

        return mark(self._collection, term, recording, time, end=end, channel=channel, never=never)

    @reworded
    def verdicts(self, term: str | None = None) -> builtins.list[Verdict]:
        """Return the aliases and marks, or those of one term, the oldest first."""
        from saidwhen.api.verdicts import verdicts

        return verdicts(self._collection, term)

    @reworded
    def remove_alias(self, term: str, *heard: str, where: Where = None) -> builtins.list[Verdict]:
        """Remove a term's aliases for some spellings, or else all; with `where`, only those with it. Return them."""
        from saidwhen.api.verdicts import remove_alias

        return remove_alias(self._collection, term, *heard, where=where)

    @reworded
    def remove_mark(
        self, term: str, recording: str, time: Seconds, *, channel: str | None = None
    ) -> builtins.list[Verdict]:
        """Remove the term's mark at a time in a recording, and return it in a list."""
        from saidwhen.api.verdicts import remove_mark

        return remove_mark(self._collection, term, recording, time, channel=channel)

    @reworded
    def train(
        self,
        what: str,
        *,
        reference: StrPath | None = None,
        lexicon: StrPath | None = None,
        size: int | None = None,
        segments: StrPath | None = None,
        language: str | None = None,
        encoding: str | None = None,
    ) -> Trained:
        """Fit a model and store it with the index, in place of any earlier one. Later searches use it.

        `pronunciations` learns to guess from a `lexicon`, or from the one that was loaded. `confusions` and
        `calibration` learn from a `reference`: an RTTM, or correct transcripts in any format, of some of the
        recordings. `particles` learns up to `size` of them from the index's own words.
        """
        from saidwhen.api.train import train

        return train(
            self._collection,
            what,
            reference=reference,
            lexicon=lexicon,
            size=size,
            segments=segments,
            language=language,
            encoding=encoding,
        )

    # Listening and showing

    @reworded
    def clip(
        self,
        query: str,
        *,
        output: StrPath = "clips",
        playlist: bool = False,
        padding: Seconds = 1.0,
        method: str = "auto",
        limit: int = 20,
        min_score: float | None = None,
        where: Where = None,
        options: Mapping[str, Any] | None = None,
        overwrite: bool = False,
        sort: str | None = None,
        reverse: bool = False,
        offset: int = 0,
        heard: Spellings = None,
        include: Spellings = None,
        exclude: Spellings = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> ClipReport:
        """Write the accepted hits, or all from `min_score` up, with `padding` seconds on each side.

        `output` is a folder for a WAV file each; a supercut such as "all.mp4" or "all.mp3"; an edit list (".xml",
        ".otio" or ".edl"); one ".wav" file; or an ".m3u" playlist of times in the linked audio. With `playlist` it is a
        playlist whatever its name. If a file is in the way, nothing is written without `overwrite`.

        The hits are those that `search` gives for the same keywords. With no `sort`, a supercut or an edit list has
        them in order of time. `progress` is told the clips done and in all.
        """
        from saidwhen.audio.clips import clip

        return clip(
            self._collection,
            query,
            output=output,
            playlist=playlist,
            padding=padding,
            method=method,
            limit=limit,
            min_score=min_score,
            where=where,
            options=options,
            overwrite=overwrite,
            sort=sort,
            reverse=reverse,
            offset=offset,
            heard=heard,
            include=include,
            exclude=exclude,
            progress=progress,
        )

    @reworded
    def transcript(
        self,
        recording: str,
        *,
        format: str | None = None,
        output: StrPath | None = None,
        transcript: str | None = None,
        aliases: bool = False,
        overwrite: bool = False,
    ) -> str:
        """Return a recording's words as "srt", "vtt" or "txt", and write them to `output` if that is given.

        With no `format`, the name of the output says which, or else it is text. `transcript` chooses among several.
        With `aliases`, the terms of the index's aliases and marks stand in place of what the recogniser wrote.
        """
        from saidwhen.api.transcript import transcript as read

        return read(
            self._collection,
            recording,
            format=format,
            output=output,
            transcript=transcript,
            aliases=aliases,
            overwrite=overwrite,
        )

    @reworded
    def serve(
        self,
        *,
        host: str = "127.0.0.1",
        port: int = 8000,
        token: str | None = None,
        allow_host: Iterable[str] = (),
        ready: Callable[[str], None] | None = None,
        edit: bool = False,
    ) -> None:
        """Serve until interrupted. `ready` is given the address to open; port 0 takes any that is free.

        Beyond loopback, or with `allow_host`, every request needs `token`. If there is none, one is made up for
        `ready`. With `edit`, visitors may store aliases and marks; otherwise the server only reads.
        """
        from saidwhen.web.server import serve

        serve(self._collection, host=host, port=port, token=token, allow_host=allow_host, ready=ready, edit=edit)

    @reworded
    def kibana(
        self,
        url: str | None = None,
        *,
        space: str | None = None,
        output: StrPath | None = None,
        by: str | Sequence[str] = (),
    ) -> KibanaReport:
        """Import the objects into the Kibana at `url`, over any earlier ones, or write them to `output`, or both.

        The dashboard filters and groups by the keys of the metadata in `by`, or else by a few that the recordings have.
        """
        from saidwhen.kibana.install import install_kibana

        return install_kibana(self._collection, url, space=space, output=output, by=by)

    @reworded
    def occurrences(self, unit: str = "word") -> Search:
        """Return an `elasticsearch.dsl` search of the occurrences of words or of phones, filtered to what is committed
        now.

        Its hits are `Word` or `Phone` documents of `saidwhen.mappings.documents`.
        """
        from saidwhen.api.manage import occurrences

        return occurrences(self._collection, unit)

    # Looking after the index

    @reworded
    def list(self, *, where: Where = None, limit: int | None = None, offset: int = 0) -> builtins.list[Recording]:
        """Return the recordings, or those that pass a filter, in order of name: up to `limit`, after the first
        `offset`.
        """
        from saidwhen.api.manage import list_recordings

        return list_recordings(self._collection, where=where, limit=limit, offset=offset)

    @reworded
    def transcripts(self, *recordings: str, where: Where = None) -> builtins.list[Transcript]:
        """Return each transcript of some recordings, or of all, that passes a filter, by recording and name."""
        from saidwhen.api.manage import list_transcripts

        return list_transcripts(self._collection, *recordings, where=where)

    @reworded
    def info(self) -> Info:
        """Return the totals. Of a recording with several transcripts, the words and phones of one are counted."""
        from saidwhen.api.manage import info

        return info(self._collection)

    @reworded
    def remove(
        self, *recordings: str, missing_ok: bool = False, transcript: str | Iterable[str] | None = None
    ) -> builtins.list[str]:
        """Remove recordings in one step, and return their names. An unknown name removes none, unless `missing_ok`.

        With `transcript`, only the transcripts of that name, or of those names, go; "" is the unnamed one.
        """
        from saidwhen.api.manage import remove

        return remove(self._collection, *recordings, missing_ok=missing_ok, transcript=transcript)

    @reworded
    def drop(self) -> bool:
        """Delete the index with its models, and nothing else in its store. Return whether there was one."""
        from saidwhen.api.manage import drop

        return drop(self._collection)

    @reworded
    def check(self, *, repair: bool = False) -> builtins.list[Finding]:
        """Return any damage and leftovers, mending them if asked, and any links to audio files that are not there."""
        from saidwhen.api.manage import check

        return check(self._collection, repair=repair)

    @reworded
    def upgrade(self, *, progress: Callable[[int, int], None] | None = None) -> bool:
        """Bring the index to this release's format, and return whether there was anything to do.

        In a file, all the indices are upgraded together. `progress` is told the passages done and in all, where a
        cluster has to rewrite them.
        """
        from saidwhen.api.manage import upgrade

        return upgrade(self._collection, progress=progress)

    @reworded
    def copy(
        self,
        destination: StrPath | Elasticsearch | Index,
        *,
        name: str | None = None,
        replace: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> int:
        """Copy the index, with its models, to another store or name; return the number of recordings written.

        What the destination already has is not written again, so a copy that was cut off can be finished. Recordings
        and models that it has in another version need `replace`. `progress` is told the passages done and in all.
        """
        from saidwhen.api.copy import copy

        if isinstance(destination, Index):
            return copy(self._collection, destination._collection, replace=replace, progress=progress)
        with Index(destination, name or self.name) as opened:
            return self.copy(opened, replace=replace, progress=progress)

    def close(self) -> None:
        """Release the connections that the index opened itself."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Index({self.location!r}, name={self.name!r})"
