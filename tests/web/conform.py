"""Calls GET paths in ovs-webd's OpenAPI description and checks each answer
against it.  An empty listing would prove little, so it is a failure.

usage: conform.py URL TOKEN 'RESOURCE...' NAME=VALUE...

A RESOURCE is the part of a path after the version, and the VALUEs are for the
paths' parameters.
"""
import json
import sys
import urllib.request

import jsonschema

URL, TOKEN, RESOURCES = sys.argv[1:4]
VALUES = dict(argument.split("=", 1) for argument in sys.argv[4:])
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(path):
    return json.load(OPENER.open(urllib.request.Request(
        URL + path, headers={"Authorization": "Bearer " + TOKEN})))


def check(path, schema):
    answer = get(path.format(**VALUES))
    jsonschema.validate(answer, schema)
    if "items" in answer:
        assert answer["items"], path
        schema = schema["properties"]["items"]["items"]
    described = set(schema["properties"])
    for item in answer.get("items", [answer]):
        assert set(item) >= described, (path, described - set(item))
        assert "items" not in answer or set(item) == described, (path, item)


PATHS = get("/api/v1/openapi.json")["paths"]
for resource in RESOURCES.split():
    paths = [path for path in PATHS if path.split("/")[3:4] == [resource]]
    assert paths, resource
    for path in paths:
        content = PATHS[path]["get"]["responses"]["200"]["content"]
        check(path, content["application/json"]["schema"])
