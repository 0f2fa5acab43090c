"""The image's health check, `python -m curemodel.server.health`: exits 0 if the app on this host answers."""

from http.client import HTTPConnection, HTTPException

from curemodel.settings import Deployment, read_settings


def is_healthy(settings: Deployment) -> bool:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.address, settings.address)
    # Not urllib, which would send the request to the host's HTTP proxy.
    connection = HTTPConnection(host, settings.port, timeout=8)
    try:
        connection.request("GET", f"{settings.url_prefix}/_stcore/health")
        response = connection.getresponse()
        return response.status == 200 and response.read() == b"ok"
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


if __name__ == "__main__":
    raise SystemExit(0 if is_healthy(read_settings()) else 1)
