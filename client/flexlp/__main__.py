import sys

from flexlp._cli.main import main

sys.exit(main())
