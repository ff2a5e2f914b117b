{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "budgetcast.name" . }}
  labels: {{ toJson (merge (include "budgetcast.labels" . | fromYaml) .Values.serviceMonitor.labels) }}
spec:
  jobLabel: app.kubernetes.io/name
  podTargetLabels: [track]
  selector:
    matchLabels: {{- include "budgetcast.selector" . | nindent 6 }}
  endpoints:
    - port: admin
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- with $secret := .Values.tls.existingSecret }}
      scheme: https
      {{- $name := printf "%s.%s.svc" (include "budgetcast.name" $) $.Release.Namespace }}
      tlsConfig: {{ toJson (default (dict "serverName" $name "ca" (dict "secret" (dict "name" $secret "key" "ca.crt"))) $.Values.serviceMonitor.tlsConfig) }}
      {{- end }}
{{- end }}
{{- if .Values.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "budgetcast.name" . }}
  labels: {{ toJson (merge (include "budgetcast.labels" . | fromYaml) .Values.prometheusRule.labels) }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
