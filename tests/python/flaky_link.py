"""A relay between two Unix sockets that breaks every connection after a number of bytes."""

import contextlib
import selectors
import socket
import socketserver
import threading


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        link, carried = self.server, 0
        with (
            socket.socket(socket.AF_UNIX) as upstream,
            selectors.DefaultSelector() as selector,
            contextlib.suppress(ConnectionError),
        ):
            upstream.connect(link.target)
            selector.register(self.request, selectors.EVENT_READ, upstream)
            selector.register(upstream, selectors.EVENT_READ, self.request)
            while carried < link.bytes_per_connection:
                for source, _ in selector.select():
                    if not (data := source.fileobj.recv(1 << 16)):
                        return
                    source.data.sendall(data)
                    carried += len(data)
            link.breaks += 1


class FlakyLink(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True

    def __init__(self, path, target_address, bytes_per_connection):
        super().__init__(str(path), _Relay)
        self.address, self.target = f"unix:{path}", target_address.removeprefix("unix:")
        self.bytes_per_connection, self.breaks = bytes_per_connection, 0
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
