# A trip of another drone. That drone's status tells how far it has come.
string drone
string trip_id
