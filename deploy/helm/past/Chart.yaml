apiVersion: v2
name: past
description: A cluster of PAST, the store for sightings
type: application
version: 0.1.0
appVersion: 0.1.0
