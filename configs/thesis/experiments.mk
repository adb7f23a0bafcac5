# The thesis's experiments, from the repository's root. docs/experiments.md discusses the results.

PWGRATING ?= pwgrating
SETUP ?=
OUT ?= results/thesis
THESIS_PYTHON ?= $(if $(BIN),$(BIN)/python,python3)

EXPERIMENTS := $(addprefix experiment-,01 02 03 04 05 06 07 08 09 10 11 12 13 14 15 16)
.PHONY: experiments $(EXPERIMENTS)
experiments: $(EXPERIMENTS)
	$(THESIS_PYTHON) configs/thesis/shrink_figures.py $(OUT)
$(EXPERIMENTS): $(SETUP) | $(OUT)
$(OUT):
	mkdir -p $@

# The running experiment's problem file, and the start of its results' names.
thesis_config = $(wildcard configs/thesis/$(@:experiment-%=%)-*.toml)
thesis_stem = $(OUT)/$(@:experiment-%=%)

# $(call thesis_solve,NAME,OPTIONS)
thesis_solve = $(PWGRATING) solve $(thesis_config) $(2) -o $(thesis_stem)-$(1).h5
# $(call thesis_sweep,NAME,OPTIONS) also writes the table, which stays as it was if only its times differ.
define thesis_sweep
@$(THESIS_PYTHON) configs/thesis/keep_table.py before $(thesis_stem)-$(1).csv
$(PWGRATING) sweep $(thesis_config) $(2) -o $(thesis_stem)-$(1).h5 --csv > $(thesis_stem)-$(1).csv
@$(THESIS_PYTHON) configs/thesis/keep_table.py after $(thesis_stem)-$(1).csv
endef
# $(call thesis_plot,NAMES,OPTIONS,FIGURE)
thesis_plot = $(PWGRATING) plot $(1:%=$(thesis_stem)-%.h5) $(2) -o $(thesis_stem)-$(3).png

define thesis_field
$(call thesis_solve,field)
$(call thesis_plot,field,--exact,field)
endef

define thesis_errors
$(call thesis_sweep,errors,$(1))
$(call thesis_plot,errors,--only convergence,errors)
endef

define thesis_two_degrees
$(call thesis_solve,p10,--set p=10)
$(call thesis_solve,p20)
$(call thesis_plot,p10 p20,--difference,difference) --csv > $(thesis_stem)-difference.csv
$(call thesis_sweep,errors,--param p --values 10:20:2)
endef

experiment-01 experiment-02:
	$(thesis_field)
	$(call thesis_errors,--param h --values $(thesis_sizes))
thesis_sizes := 0.4,0.2,0.1,0.05,0.025

experiment-03:
	$(call thesis_solve,coarse,--set h=0.1)
	$(call thesis_solve,medium,--set h=0.05)
	$(call thesis_solve,fine)
	$(call thesis_plot,coarse medium fine,,fields)
	$(call thesis_sweep,errors,--param h --values $(thesis_step_sizes))
thesis_step_sizes := 0.1,0.05,0.025

experiment-04:
	$(thesis_field)
	$(call thesis_plot,field,--only mesh,mesh)
	$(call thesis_errors,--param p --values 3:27)

experiment-05 experiment-06 experiment-08 experiment-09 experiment-10:
	$(thesis_field)
	$(call thesis_errors,--param p --values 3:27)

experiment-07:
	$(call thesis_errors,--param p --values 3:27)

experiment-11:
	$(thesis_field)
	$(call thesis_errors,--param p --values 3:27)
	$(call thesis_sweep,plane,--param p --values 11:41:2)
	$(call thesis_sweep,circular,--param p --values 11:41:2 --set basis=circular)
	$(call thesis_plot,plane circular,,bases)

experiment-12:
	$(call thesis_errors,--param grid --values $(thesis_grids))
	$(call thesis_sweep,aligned,--param grid --values $(thesis_few_grids) --set angle=-30)
thesis_grids := "[16,16],[32,32],[64,64],[128,128],[181,181],[256,256]"
thesis_few_grids := "[32,32],[64,64],[128,128]"

experiment-13:
	$(call thesis_errors,--param M --values 5:100)

experiment-14:
	$(call thesis_sweep,impedance,--param p --values 3:30)
	$(call thesis_sweep,dtn,--param p --values 3:30 --set method=pwdg-dtn --set M=100)
	$(call thesis_plot,impedance dtn,,errors)

experiment-15: experiment-03
	$(thesis_two_degrees)
	$(call thesis_plot,p20,--only field,field)
	$(PWGRATING) plot $(OUT)/03-fine.h5 $(OUT)/15-p20.h5 --difference -o $(OUT)/15-fem.png --csv > $(OUT)/15-fem.csv

experiment-16:
	$(thesis_two_degrees)
	$(call thesis_plot,p20,--only mesh,mesh)
