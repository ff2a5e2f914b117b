{{- /* An upgrade with --reuse-values from an earlier chart has no route.backendTls. */}}
{{- $tls := .Values.route.backendTls | default (dict "enabled" true) }}
{{- $version := include "budgetcast.backendTlsVersion" . }}
{{- if and .Values.route.enabled .Values.tls.existingSecret $tls.enabled $version }}
{{- $name := include "budgetcast.name" . }}
{{- range $track := splitList " " (include "budgetcast.tracks" .) }}
---
apiVersion: gateway.networking.k8s.io/{{ $version }}
kind: BackendTLSPolicy
metadata:
  name: {{ $name }}-{{ $track }}
  labels: {{- include "budgetcast.labels" $ | nindent 4 }}
spec:
  targetRefs:
    - {group: "", kind: Service, name: {{ $name }}-{{ $track }}}
  validation:
    hostname: {{ $tls.hostname | default (printf "%s.%s.svc" $name $.Release.Namespace) | quote }}
    {{- if $tls.caConfigMap }}
    caCertificateRefs:
      - {group: "", kind: ConfigMap, name: {{ quote $tls.caConfigMap }}}
    {{- else }}
    wellKnownCACertificates: System
    {{- end }}
{{- end }}
{{- end }}
