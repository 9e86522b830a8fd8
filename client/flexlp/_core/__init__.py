"""What both ends of a call share: problem data, its rules, options, results and the wire."""
