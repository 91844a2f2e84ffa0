"""A cost for `peeropt agent --cost-server`: the smoothed distance from one site.

    python3 server.py 127.0.0.1:9000 3 4

The sum over all sites is least at their geometric median. Replace `cost` with your own.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
from google.protobuf.message import Message
from grpc_tools import protoc

PROTO = Path(__file__).resolve().parents[2] / "proto/peeropt/v1/cost.proto"

with tempfile.TemporaryDirectory() as stubs:
    if protoc.main(["protoc", f"-I{PROTO.parent}", f"--python_out={stubs}", f"--grpc_python_out={stubs}", str(PROTO)]):
        sys.exit(f"cannot compile {PROTO}")
    sys.path.insert(0, stubs)
    import cost_pb2 as messages
    import cost_pb2_grpc as services

    sys.path.remove(stubs)


def cost(x: Sequence[float], site: Sequence[float]) -> tuple[float, list[float]]:
    """Return the value and the gradient at x."""
    offset = [a - b for a, b in zip(x, site)]
    distance = math.hypot(1, *offset)
    return distance, [d / distance for d in offset]


class Cost(services.CostServicer):
    def __init__(self, site: Sequence[float]) -> None:
        self.site = site

    def Describe(self, request: Message, context: grpc.ServicerContext) -> Message:
        return messages.DescribeResponse(dim=len(self.site))

    def Evaluate(self, request: Message, context: grpc.ServicerContext) -> Message:
        value, gradient = cost(request.x, self.site)
        return messages.EvaluateResponse(value=value, gradient=gradient)


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve the smoothed distance from a site.")
    parser.add_argument("address", help="where to listen, such as 127.0.0.1:9000")
    parser.add_argument("site", type=float, nargs="+", help="the site's coordinates")
    args = parser.parse_args()

    # By default two servers may share a port, and an agent would get either's cost.
    options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", -1)]
    server = grpc.server(ThreadPoolExecutor(max_workers=1), options=options)
    services.add_CostServicer_to_server(Cost(args.site), server)
    port = server.add_insecure_port(args.address)
    server.start()
    print(f"listening on port {port}", flush=True)
    server.wait_for_termination()


if __name__ == "__main__":
    main()
