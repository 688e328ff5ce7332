"""No Docker engine is needed: these check what the files say, and run the one script."""

import re
import shutil
import stat
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.support.shared import ROOT

COMPOSE = ROOT / "docker" / "compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def schema_check(path):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", str(path)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_compose_file_is_valid_and_a_misspelt_one_is_not(tmp_path):
    valid = schema_check(COMPOSE)
    assert valid.returncode == 0, valid.stdout + valid.stderr
    (tmp_path / "compose.yaml").write_text(COMPOSE.read_text().replace("healthcheck:", "health_check:"))
    assert "health_check" in schema_check(tmp_path / "compose.yaml").stdout


def test_ports_are_published_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert sorted(ports) == ["127.0.0.1:5601:5601", "127.0.0.1:8000:8000", "127.0.0.1:9200:9200"]


def test_passwords_are_on_and_have_no_defaults():
    assert SERVICES["elasticsearch"]["environment"]["xpack.security.enabled"] == "true"
    settings = [setting for service in SERVICES.values() for setting in service["environment"].items()]
    secrets = [value for key, value in settings if key.endswith(("PASSWORD", "TOKEN"))]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)


@pytest.mark.parametrize("service", ["elasticsearch", "kibana", "saidwhen"])
def test_lasting_services_have_a_volume_and_a_health_check(service):
    assert SERVICES[service]["volumes"][0].startswith(f"{service}:/")
    assert "\nHEALTHCHECK " in DOCKERFILE if service == "saidwhen" else SERVICES[service]["healthcheck"]["test"]


def test_the_image_runs_as_an_ordinary_user_with_extras_that_exist():
    assert re.findall(r"^USER (.+)", DOCKERFILE.rpartition("\nFROM ")[2], re.M) == ["1000:1000"]
    assert set(re.search(r"ARG EXTRAS=(.+)", DOCKERFILE)[1].split(",")) <= set(
        PROJECT["project"]["optional-dependencies"]
    )


def test_the_build_context_holds_every_package_and_no_secrets():
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    sent = {rule[1:] for rule in rules if rule.startswith("!")}
    assert "*" in rules
    described = "pyproject.toml", PROJECT["project"]["readme"], *PROJECT["project"]["license-files"]
    assert sent == {*PROJECT["tool"]["setuptools"]["package-dir"].values(), *described}


def test_the_image_is_built_from_wheels_on_the_python_that_runs_it():
    assert len(set(re.findall(r"^FROM (\S+)", DOCKERFILE, re.M))) == 1
    installs = re.findall(r"pip install .*", DOCKERFILE)
    assert installs and all("--only-binary=:all:" in install for install in installs)


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a shell")
def test_the_script_sets_every_required_variable_once_and_privately(tmp_path):
    command = ["sh", shutil.copy(ROOT / "docker" / "make-env.sh", tmp_path), str(tmp_path)]
    subprocess.run(command, check=True, capture_output=True)
    written = (tmp_path / ".env").read_text()
    values = dict(line.split("=", 1) for line in written.splitlines())
    assert set(values) == set(re.findall(r"\$\{(\w+):\?", COMPOSE.read_text()))
    assert len(set(values.values())) == len(values)
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600
    assert subprocess.run(command, capture_output=True).returncode == 1
    assert (tmp_path / ".env").read_text() == written
