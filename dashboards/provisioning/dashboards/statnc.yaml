# Loads the JSON files of dashboards/ from the path below.
apiVersion: 1
providers:
  - name: statnc
    folder: statnc
    type: file
    options:
      path: /etc/statnc/dashboards
