apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "budgetcast.name" . }}
  labels: {{- include "budgetcast.labels" . | nindent 4 }}
spec:
  maxUnavailable: {{ .Values.disruptionBudget.maxUnavailable }}
  selector:
    matchLabels: {{- include "budgetcast.selector" . | nindent 6 }}
{{- if .Values.networkPolicy.enabled }}
{{- $namespace := list (dict "podSelector" dict) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "budgetcast.name" . }}
  labels: {{- include "budgetcast.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "budgetcast.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: {{ toJson (.Values.networkPolicy.grpcFrom | default $namespace) }}
      ports: [{port: grpc}]
    - from: {{ toJson (.Values.networkPolicy.adminFrom | default $namespace) }}
      ports: [{port: admin}]
{{- end }}
