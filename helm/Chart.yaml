apiVersion: v2
name: budgetcast
description: A budget status server for ad serving
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
