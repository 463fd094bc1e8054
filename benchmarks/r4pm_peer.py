"""The peer: r4pm only reads a log and aligns it. Prints the seconds spent aligning, and the cases it gave up on.

python r4pm_peer.py native|dataframe LOG NET
"""

import sys
import time

import r4pm
from r4pm import bindings, petri_net

route, log_file, net_file = sys.argv[1:]
if route == "native":
    log = r4pm.import_item("EventLog", log_file)
else:
    log = r4pm.import_item_from_df("EventLog", r4pm.df.import_xes(log_file)[0])
projection, net = bindings.log_to_activity_projection(log=log), petri_net.import_pnml(net_file)
began = time.perf_counter()
aligned = bindings.align_variants(net, projection)
print(time.perf_counter() - began, sum(each["frequency"] for each in aligned if "Ok" not in each["result"]))
