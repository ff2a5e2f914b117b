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
    {{- range $track := splitList " " (include "budgetcast.tracks" .) }}
    - port: admin
      path: /metrics
      interval: {{ $.Values.serviceMonitor.interval }}
      relabelings:
        - {action: keep, sourceLabels: [__meta_kubernetes_pod_label_track], regex: {{ $track }}}
      {{- if eq (include "budgetcast.adminScheme" (dict "root" $ "track" $track)) "https" }}
      scheme: https
      {{- $name := printf "%s.%s.svc" (include "budgetcast.name" $) $.Release.Namespace }}
      tlsConfig: {{ toJson (default (dict "serverName" $name "ca" (dict "secret" (dict "name" $.Values.tls.existingSecret "key" "ca.crt"))) $.Values.serviceMonitor.tlsConfig) }}
      {{- end }}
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
