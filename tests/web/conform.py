"""Calls each GET path in ovs-webd's OpenAPI description and checks the answer
against it.  Prints the listings that were empty, and so proved little.

usage: conform.py URL TOKEN NAME=VALUE...   (values for the paths' parameters)
"""
import json
import sys
import urllib.request

import jsonschema

URL, TOKEN = sys.argv[1:3]
VALUES = dict(argument.split("=", 1) for argument in sys.argv[3:])
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(path):
    return json.load(OPENER.open(urllib.request.Request(
        URL + path, headers={"Authorization": "Bearer " + TOKEN})))


for path, methods in sorted(get("/api/v1/openapi.json")["paths"].items()):
    content = methods["get"]["responses"]["200"]["content"]
    if "application/json" in content:
        schema = content["application/json"]["schema"]
        answer = get(path.format(**VALUES))
        jsonschema.validate(answer, schema)
        if "items" in answer:
            items = schema["properties"]["items"]["items"]
            described = set(items["properties"])
            for item in answer["items"]:
                assert set(item) == described, (path, set(item) ^ described)
            if not answer["items"]:
                print(path)
