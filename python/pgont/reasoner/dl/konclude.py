"""Running Konclude as a child process.

Its files have no names, so none is left behind however the call ends.
"""

import ctypes
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias
from xml.etree import ElementTree

from pgont.model import progress
from pgont.model.errors import ExternalError, OutOfMemoryError

#: A server is often started with no PATH.
_FOLDERS = ("/usr/local/bin", "/usr/bin")
#: With one worker, Konclude waits for ever.
_WORKERS = "2"
_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.05
_STALL_SECONDS = 2
_LOG_SHOWN = 1_000

_ALWAYS = {
    "CLI.Output.WriteOnlyDirectTypes": "true",
    "CLI.Output.WriteDeclarations": "false",
    # Taking the individuals in batches, it misses contradictions, or stalls.
    "Calculation.Precomputation.ForceFullCompletionGraphConstruction": "true",
    # Left to itself, it makes too few of the individuals that a count on a nominal calls for.
    "Calculation.Optimization.LazyNewMergingNominalCreation": "false",
}
#: Its short cuts for individuals crash on some ontologies. It is then run again with fewer.
_BY_SATURATION = ("IndividualSaturation", "IndividualsBackendCacheLoading")
_WITHOUT = (
    (),
    ("NominalSaturation",),
    (*_BY_SATURATION, "NominalSaturation"),
    (*_BY_SATURATION, "CompletionGraphCaching"),
)
_CONFIGURATIONS = [
    _ALWAYS | {f"Calculation.Optimization.{name}": "false" for name in names} for names in _WITHOUT
]

#: An axiom of Konclude's answer: its kind, and the IRIs in it.
Answer: TypeAlias = tuple[str, list[str]]


def find(program: str) -> str | None:
    """Return the path of a program, given that or its name."""
    folders = (*filter(os.path.isabs, os.get_exec_path()), *_FOLDERS)
    path = shutil.which(program, path=os.pathsep.join(folders))
    return path if path and os.path.isabs(path) else None  # noqa: PTH117


class _CrashError(ExternalError):
    """A signal ended it."""


@dataclass(frozen=True)
class Konclude:
    """The program, and the bytes of memory that it may take."""

    path: str
    memory: int

    def run(self, tasks: Sequence[str], lines: Iterable[str]) -> list[Answer] | None:
        """Do tasks on a document, and return the answers, or None if the document has no model."""
        document = "\n".join(lines)
        answers: list[Answer] = []
        for task in tasks:
            answer = self._attempt(task, document)
            if answer is None:
                return None
            answers += answer
        return answers

    def _attempt(self, task: str, document: str) -> list[Answer] | None:
        for options in _CONFIGURATIONS[:-1]:
            with suppress(_CrashError):
                return self._run(task, document, options)
        return self._run(task, document, _CONFIGURATIONS[-1])

    def _run(self, task: str, document: str, options: dict[str, str]) -> list[Answer] | None:
        try:
            with ExitStack() as stack:
                settings, given, answer, log = (
                    stack.enter_context(tempfile.TemporaryFile()) for _ in range(4)
                )
                for file, content in ((settings, _request(options)), (given, document)):
                    file.write(content.encode("ascii"))
                    file.seek(0)
                status = self._wait(task, {"-c": settings, "-i": given, "-o": answer}, log)
                return self._read(status, answer, log)
        except (OSError, subprocess.SubprocessError) as error:
            raise ExternalError(f"Konclude could not be run: {error}") from None

    def _wait(self, task: str, files: dict[str, IO[bytes]], log: IO[bytes]) -> int:
        options = (word for flag, f in files.items() for word in (flag, f"/dev/fd/{f.fileno()}"))
        child = subprocess.Popen(
            [self.path, task, "-w", _WORKERS, *options],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[file.fileno() for file in files.values()],
            cwd="/",
            env={},
            preexec_fn=self._confine,
        )
        try:
            return _status(child)
        finally:
            child.kill()
            child.wait()

    def _confine(self) -> None:
        """In the child: limit its memory, and let it leave no core and not outlive its parent."""
        _, most = resource.getrlimit(resource.RLIMIT_DATA)
        memory = self.memory if most == resource.RLIM_INFINITY else min(self.memory, most)
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def _read(self, status: int, answer: IO[bytes], log: IO[bytes]) -> list[Answer] | None:
        log.seek(0)
        said = log.read().decode(errors="replace")
        faults = [line for line in said.splitlines() if line and not line.startswith("{info}")]
        detail = "\n".join(faults)[-_LOG_SHOWN:] or None
        if "bad_alloc" in said or "Thread creation error" in said:
            raise OutOfMemoryError(
                f"Konclude needs more than {self.memory >> 20:,} MB of memory",
                hint="A superuser can raise ont.konclude_mem.",
            )
        if "is inconsistent" in said:
            return None
        hint = "It may be short of memory, which ont.konclude_mem limits."
        if status < 0:
            how = "stalled or was killed" if status == -signal.SIGKILL else "crashed"
            raise _CrashError(f"Konclude {how} (signal {-status})", detail=detail, hint=hint)
        if status or "{error}" in said:
            raise ExternalError(f"Konclude failed, with status {status}", detail=detail, hint=hint)
        answer.seek(0)
        try:
            return list(_axioms(answer))
        except ElementTree.ParseError:
            raise ExternalError("Konclude gave no answer", detail=detail) from None


def _status(child: "subprocess.Popen[bytes]") -> int:
    """Wait for its end. Short of memory, it may only fall asleep, and so counts as killed."""
    used, idle = None, 0
    while (status := progress.wait_for(child, _POLL_SECONDS)) is None:
        idle = idle + 1 if used == (used := _processor_time(child.pid)) and used else 0
        if idle * _POLL_SECONDS > _STALL_SECONDS:
            return -signal.SIGKILL
    return status


def _processor_time(pid: int) -> list[str] | None:
    """Return a process's ticks, unless it has work to do or the system does not say."""
    try:
        threads = Path(f"/proc/{pid}/task").glob("*/stat")
        stats = [stat.read_text().rpartition(")")[2].split() for stat in threads]
    except OSError:
        return None
    is_asleep = all(fields[0] == "S" for fields in stats)
    return [ticks for fields in stats for ticks in fields[11:13]] if is_asleep else None


def _request(options: dict[str, str]) -> str:
    sets = (f"<Set key='Konclude.{k}'><Literal>{v}</Literal></Set>" for k, v in options.items())
    space = "http://www.owllink.org/owllink-xml#"
    return f"<RequestMessage xmlns='{space}'>{''.join(sets)}</RequestMessage>"


def _axioms(answer: IO[bytes]) -> Iterator[Answer]:
    for _, element in ElementTree.iterparse(answer):
        kind = element.tag.rpartition("}")[2]
        if kind in ("SubClassOf", "EquivalentClasses", "ClassAssertion"):
            yield kind, [member.attrib["IRI"] for member in element]
            element.clear()
