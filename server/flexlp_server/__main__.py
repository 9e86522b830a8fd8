import sys

from flexlp_server.service.serve import main

sys.exit(main(sys.argv[1:]))
