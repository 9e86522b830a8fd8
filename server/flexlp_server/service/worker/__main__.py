from flexlp_server.service.worker.loop import main

main()
