import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # a console on Windows tells all of its processes

from flexlp_server.service.worker.loop import main  # noqa: E402

main()
