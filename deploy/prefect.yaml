# Deployments for a process work pool whose workers have fleetlife installed and can reach the workspace.
#
#   prefect work-pool create fleetlife --type process
#   FLEETLIFE_WORKSPACE=/srv/fleet prefect deploy --all
#   prefect worker start --pool fleetlife
#
# Start the worker with the variables that `database` and `notify.to` name.
name: fleetlife

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $FLEETLIFE_WORKSPACE }}"

deployments:
  - name: daily
    entrypoint: fleetlife.flows.pipeline.refresh
    parameters:
      workspace: "{{ $FLEETLIFE_WORKSPACE }}"
    schedules:
      - cron: "0 5 * * *"
        timezone: UTC
    work_pool:
      name: fleetlife

  - name: weekly-refit
    entrypoint: fleetlife.flows.pipeline.refresh
    parameters:
      workspace: "{{ $FLEETLIFE_WORKSPACE }}"
      force: true
    schedules:
      - cron: "0 4 * * 0"
        timezone: UTC
    work_pool:
      name: fleetlife
