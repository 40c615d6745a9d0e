<ParameterList>
  <Parameter name="Linear Solver Type" type="string" value="Belos"/>
  <Parameter name="Preconditioner Type" type="string" value="MueLu"/>
  <ParameterList name="Linear Solver Types">
    <ParameterList name="Belos">
      <Parameter name="Solver Type" type="string" value="Pseudo Block CG"/>
      <ParameterList name="Solver Types">
        <ParameterList name="Pseudo Block CG">
          <Parameter name="Convergence Tolerance" type="double" value="1e-8"/>
          <Parameter name="Maximum Iterations" type="int" value="500"/>
        </ParameterList>
      </ParameterList>
    </ParameterList>
  </ParameterList>
  <ParameterList name="Preconditioner Types">
    <ParameterList name="MueLu">
      <Parameter name="verbosity" type="string" value="none"/>
      <Parameter name="number of equations" type="int" value="3"/>
      <Parameter name="transpose: use implicit" type="bool" value="true"/>
      <Parameter name="coarse: max size" type="int" value="1000"/>
      <Parameter name="smoother: type" type="string" value="CHEBYSHEV"/>
      <ParameterList name="smoother: params">
        <Parameter name="chebyshev: degree" type="int" value="2"/>
        <Parameter name="chebyshev: ratio eigenvalue" type="double" value="7"/>
      </ParameterList>
    </ParameterList>
  </ParameterList>
</ParameterList>
