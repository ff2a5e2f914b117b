{{- if .Values.schemaJob.enabled }}
{{- /* The canary may be the newer release. Migrations only add, so the stable one runs on its schema. */}}
{{- $track := ternary "canary" "stable" .Values.canary.enabled }}
{{- $context := dict "root" . "track" $track }}
# Replicas that need a newer schema stay unready until this has run. A Job cannot be changed, so
# its name follows the values.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "budgetcast.name" . }}-schema-{{ list .Values .Chart.Version .Chart.AppVersion | toJson | sha256sum | trunc 8 }}
  labels: {{- include "budgetcast.labels" . | nindent 4 }}
spec:
  backoffLimit: 10
  template:
    metadata:
      labels: {{- include "budgetcast.labels" . | nindent 8 }}
    spec:
      {{- include "budgetcast.pod" $context | nindent 6 }}
      restartPolicy: Never
      containers:
        - {{ include "budgetcast.container" $context | indent 10 | trim }}
          args: [schema, apply, --config, /etc/budgetcast/settings/budgetcast.conf]
{{- end }}
