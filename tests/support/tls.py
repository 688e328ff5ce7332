"""Certificates for servers on loopback. Like those of Elasticsearch's own tools, they lack what strict checks ask."""

import base64
import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def certificates():
    """Return the files of a new authority, and of a node on loopback that it has signed."""
    keys = {name: ec.generate_private_key(ec.SECP256R1()) for name in ("authority", "node")}
    names = {name: x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)]) for name in keys}
    now, day, pem = datetime.datetime.now(datetime.UTC), datetime.timedelta(1), serialization.Encoding.PEM
    extensions = {
        "authority": x509.BasicConstraints(ca=True, path_length=None),
        "node": x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
    }
    files = {
        "node.key": keys["node"].private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    }
    for name, key in keys.items():
        facts = names["authority"], names[name], key.public_key(), x509.random_serial_number(), now - day, now + day
        unsigned = x509.CertificateBuilder(*facts).add_extension(extensions[name], critical=False)
        files[f"{name}.pem"] = unsigned.sign(keys["authority"], hashes.SHA256()).public_bytes(pem)
    return files


def cloud_id(elasticsearch=443, kibana=443):
    """Return a cloud id for two ports of loopback: each service is named `127` in the domain `0.0.1`."""
    return "calls:" + base64.b64encode(f"0.0.1:{elasticsearch}$127$127:{kibana}".encode()).decode()
