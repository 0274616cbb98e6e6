# shellcheck shell=bash
# The page causes each fault in this project, in a comment above the block that shows it.
sudo systemctl start pss4kd
pss4kctl download filler.yaml
