"""What an HTTP request asks, as section 2.1 of the SPARQL 1.1 Protocol has it."""

import ipaddress
import re
from urllib.parse import parse_qsl, quote

from starlette.exceptions import HTTPException
from starlette.requests import Request

#: The longest query that the server takes, percent-encoded, is a little shorter.
MAX_BODY_BYTES = 2 * 2**20
_FORM, _QUERY = "application/x-www-form-urlencoded", "application/sparql-query"
_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[^:]+?)\.?)(?::[0-9]*)?")
_CHARSET = re.compile(r';\s*charset\s*=\s*"?([^";\s]*)')
_READ_ONLY = "SPARQL Update is not supported, as the endpoint is read-only"
_DESCRIPTION = """
    PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
    PREFIX format: <http://www.w3.org/ns/formats/>
    CONSTRUCT {{
        <{url}> a sd:Service ; sd:endpoint <{url}> ; sd:supportedLanguage sd:SPARQL11Query ;
            sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/{regime}> ;
            sd:defaultDataset [ a sd:Dataset ; sd:defaultGraph [ a sd:Graph ] ] ;
            sd:resultFormat format:SPARQL_Results_JSON, format:SPARQL_Results_XML,
                format:SPARQL_Results_CSV, format:SPARQL_Results_TSV,
                format:Turtle, format:N-Triples, format:RDF_XML
    }} {{}}"""


def require_local_host(request: Request, own_name: str) -> None:
    """A web page can point a name of its own at loopback, and would then read the results."""
    found = _HOST.fullmatch(request.headers.get("host", own_name).lower())
    name = found["address"] or found["name"] if found else ""
    try:
        is_local = ipaddress.ip_address(name).is_loopback
    except ValueError:
        is_local = name in ("localhost", own_name.lower())
    if not is_local:
        raise HTTPException(400, "on loopback, the Host must be localhost or a loopback address")


def address(request: Request) -> str:
    """The endpoint's own URL, as an IRI."""
    path = request.scope.get("raw_path", b"").decode("latin-1")
    return quote(f"{request.url.scheme}://{request.url.netloc}{path}", safe=":/@[]%+")


def description(url: str, *, reasoning: bool) -> str:
    """The query whose result describes the service."""
    return _DESCRIPTION.format(url=url, regime="OWL-Direct" if reasoning else "Simple")


async def query_of(request: Request) -> str | None:
    """Return None for a GET that has no query. Whatever dataset it names is the one graph."""
    fields = _fields(request.scope["query_string"])
    if request.method == "POST":
        fields += await _posted(request)
    if any(name == "update" for name, _ in fields):
        raise HTTPException(400, _READ_ONLY)
    queries = [value for name, value in fields if name == "query"]
    if len(queries) > 1 or (not queries and request.method == "POST"):
        raise HTTPException(400, f"a request must have one query, not {len(queries)}")
    if queries and "\0" in queries[0]:
        raise HTTPException(400, "the query has a NUL character")
    return queries[0] if queries else None


async def _posted(request: Request) -> list[tuple[str, str]]:
    content_type = request.headers.get("content-type", "").lower()
    media_type, charset = content_type.partition(";")[0].strip(), _CHARSET.search(content_type)
    if media_type == "application/sparql-update":
        raise HTTPException(400, _READ_ONLY)
    if media_type not in (_FORM, _QUERY):
        raise HTTPException(415, f"the Content-Type must be {_QUERY} or {_FORM}")
    if charset and charset[1] not in ("utf-8", "utf8", "us-ascii"):
        raise HTTPException(415, "the charset must be UTF-8")
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request has at most {MAX_BODY_BYTES:,} bytes")
    return _fields(bytes(body)) if media_type == _FORM else [("query", body.decode())]


def _fields(encoded: bytes) -> list[tuple[str, str]]:
    return parse_qsl(encoded.decode(), keep_blank_values=True, errors="strict")
