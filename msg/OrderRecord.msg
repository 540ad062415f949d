# An order that an operator gave, for the planner's journal and for recordings. Publishing one orders nothing.
# A console tells it when it is given, and again with its answer. A bridge tells each order that it has answered.
string SENT="sent"      # not yet answered by all
string DONE="done"
string FAILED="failed"  # refused, or not answered, by at least one

string id
string plan_id          # of the operation, or empty if none was known
float64 posix_s         # when it was given, by the giver's own clock
float64 t_s             # the same, from the plan's start time
string order            # such as recall or zone
string title            # for people to read
string request_json     # all that was asked
string outcome
string answer
