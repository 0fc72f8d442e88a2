import sys

from planetpack.shell.main import main

sys.exit(main())
