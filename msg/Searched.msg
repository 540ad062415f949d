# Ground that a team has searched.
string name
Zone[] areas
float64 pod  # the chance that the team found somebody who was there
