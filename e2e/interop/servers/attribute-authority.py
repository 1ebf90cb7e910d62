"""A SAML attribute authority, of which pysaml2 does all but the HTTP. Its argument is the port."""

import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from saml2 import BINDING_SOAP, saml, samlp, xmldsig
from saml2.config import Config
from saml2.server import Server
from saml2.xml.schema import node_to_schema, schema_saml_protocol

PORT = int(sys.argv[1])
ALGORITHMS = {"sign_alg": xmldsig.SIG_RSA_SHA256, "digest_alg": xmldsig.DIGEST_SHA256}

with open("users.json", encoding="utf-8") as file:
    USERS = json.load(file)

service = {
    "endpoints": {"attribute_service": [(f"http://127.0.0.1:{PORT}/query", BINDING_SOAP)]},
    "policy": {"default": {"lifetime": {"minutes": 5}, "name_form": saml.NAME_FORMAT_URI}},
}
config = Config().load(
    {
        "entityid": "https://idp.example.ac.uk/idp",
        "service": {"aa": service},
        "key_file": "authority.key",
        "cert_file": "authority.crt",
        "metadata": {"local": ["gateway.xml"]},
    }
)
config.context = "aa"
authority = Server(config=config, stype="aa")

# pysaml2 writes a SOAP body out again before it checks the signature, which covers the prefixes.
samlp.AttributeQuery().register_prefix(
    {"samlp": samlp.NAMESPACE, "saml": saml.NAMESPACE, "ds": xmldsig.NAMESPACE}
)
# It also checks a signed message against its schema, and 7.0.1 has none listed for this one.
node_to_schema.setdefault(f"{samlp.NAMESPACE}:AttributeQuery", schema_saml_protocol)


def answer(envelope):
    query = authority.parse_attribute_query(envelope, BINDING_SOAP).message
    if query.signature is None:
        raise ValueError("the query is not signed")
    name_id = query.subject.name_id
    if name_id.text not in USERS:
        unknown = (samlp.STATUS_UNKNOWN_PRINCIPAL, "no such user")
        return authority.create_error_response(query.id, None, unknown, sign=True, **ALGORITHMS)
    return authority.create_attribute_response(
        USERS[name_id.text],
        query.id,
        None,
        query.issuer.text,
        name_id=name_id,
        sign_response=True,
        **ALGORITHMS,
    )


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        response = answer(self.rfile.read(int(self.headers["Content-Length"])).decode())
        envelope = authority.apply_binding(BINDING_SOAP, str(response), response=True)["data"]
        self.send_response(200)
        self.send_header("Content-Type", "text/xml")
        self.end_headers()
        self.wfile.write(envelope if isinstance(envelope, bytes) else envelope.encode())


HTTPServer(("127.0.0.1", PORT), Handler).serve_forever()
