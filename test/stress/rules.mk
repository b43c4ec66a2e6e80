# make stress [DURATION=seconds] [SEED=n] [STANDBY=1] [SQUEEZE=1].
# The servers' logs go to build/results/stress.

.PHONY: stress

stress:
	@scripts/install-packages demo
	@$(MAKE) $(SUBMAKE_FLAGS) all
	@rm -rf build/results/stress
	@scripts/with-server --logs build/results/stress env PYTHONPATH=test $(PYTHON3) -B -m stress \
		$(call option,seconds,$(DURATION)) $(call option,seed,$(SEED)) $(if $(STANDBY),--standby) \
		$(if $(SQUEEZE),--squeeze)
